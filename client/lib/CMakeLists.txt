leadlag_folder(client USES leadlag_driver gRPC::grpc++)
