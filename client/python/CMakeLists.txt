find_package(Python REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)
find_program(GRPC_PYTHON_PLUGIN grpc_python_plugin REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS native/*.cc)
# Under Python 3.11, nanobind ignores STABLE_ABI and builds for that version alone.
nanobind_add_module(_core STABLE_ABI NB_SUPPRESS_WARNINGS NOMINSIZE ${sources})
target_compile_definitions(_core PRIVATE LEADLAG_VERSION="${PROJECT_VERSION}")
target_link_libraries(_core PRIVATE leadlag_messages leadlag_options)
target_link_options(_core PRIVATE -Wl,--exclude-libs,ALL)
install(TARGETS _core DESTINATION leadlag)
install(CODE "execute_process(COMMAND_ERROR_IS_FATAL ANY
  COMMAND \"${Python_EXECUTABLE}\" \"${PROJECT_SOURCE_DIR}/tools/packaging/notices.py\"
          \"${PROJECT_BINARY_DIR}\" _core --python-package nanobind
          --output \"${SKBUILD_METADATA_DIR}/licenses/THIRD_PARTY_NOTICES.txt\")")

set(stubs ${CMAKE_CURRENT_BINARY_DIR}/leadlag/v1)
file(GLOB protos CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/proto/leadlag/v1/*.proto)
add_custom_command(OUTPUT ${stubs}/__init__.py DEPENDS ${protos} COMMENT "Generating leadlag.v1"
  COMMAND protobuf::protoc -I ${PROJECT_SOURCE_DIR}/proto --python_out=. --pyi_out=. --grpc_python_out=.
          --plugin=protoc-gen-grpc_python=${GRPC_PYTHON_PLUGIN} ${protos}
  COMMAND ${CMAKE_COMMAND} -E touch ${stubs}/__init__.py)
add_custom_target(python_stubs ALL DEPENDS ${stubs}/__init__.py)
install(DIRECTORY ${stubs} DESTINATION leadlag)
