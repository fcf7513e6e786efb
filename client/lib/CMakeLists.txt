leadlag_folder(client USES leadlag_proto gRPC::grpc++)
