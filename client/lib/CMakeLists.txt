leadlag_library(client
  client.cc connection.cc endpoint.cc link.cc saved_states.cc split.cc stream.cc)
target_link_libraries(leadlag_client PUBLIC leadlag::proto)
