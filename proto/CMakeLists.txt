set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})

# leadlag_protos(TARGET ROOT folder FILES names... [STUBS]) compiles ROOT/name.proto for each name.
function(leadlag_protos target)
  cmake_parse_arguments(ARG STUBS ROOT FILES ${ARGN})
  list(TRANSFORM ARG_FILES APPEND .proto OUTPUT_VARIABLE protos)
  list(TRANSFORM protos PREPEND ${ARG_ROOT}/)
  set(suffixes pb.cc pb.h)
  if(ARG_STUBS)
    list(APPEND suffixes grpc.pb.cc grpc.pb.h)
    set(stubs --grpc_out=${generated} --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>)
  endif()
  foreach(name ${ARG_FILES})
    list(TRANSFORM suffixes PREPEND ${generated}/${name}. OUTPUT_VARIABLE files)
    list(APPEND outputs ${files})
  endforeach()
  add_custom_command(OUTPUT ${outputs} DEPENDS ${protos}
    COMMAND protobuf::protoc -I ${ARG_ROOT} --cpp_out=${generated} ${stubs} ${protos})
  add_library(${target} STATIC ${outputs})
  target_include_directories(${target} SYSTEM PUBLIC
    $<BUILD_INTERFACE:${generated}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(${target} PUBLIC protobuf::libprotobuf gRPC::grpc++)
  target_compile_options(${target} PRIVATE -w)
endfunction()

leadlag_protos(leadlag_proto STUBS ROOT ${CMAKE_CURRENT_SOURCE_DIR}
  FILES leadlag/v1/system leadlag/v1/design leadlag/v1/filter leadlag/v1/session)
add_library(leadlag::proto ALIAS leadlag_proto)
set_target_properties(leadlag_proto PROPERTIES EXPORT_NAME proto)

leadlag_protos(leadlag_standard_proto ROOT ${GRPC_PROTO_DIR}
  FILES grpc/health/v1/health grpc/reflection/v1/reflection grpc/reflection/v1alpha/reflection)
