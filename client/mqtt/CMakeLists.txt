leadlag_folder(mqtt USES leadlag_reading leadlag_client PRIVATE PkgConfig::MOSQUITTO)
