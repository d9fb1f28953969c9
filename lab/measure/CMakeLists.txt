apz_layer(measure USES apz_runtime nlohmann_json::nlohmann_json Threads::Threads)
