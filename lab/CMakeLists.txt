apz_layer(lab USES apz_plex apz_loader nlohmann_json::nlohmann_json Threads::Threads)
