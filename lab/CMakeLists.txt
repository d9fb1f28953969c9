apz_layer(lab USES apz_plex apz_loader $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> Threads::Threads)
