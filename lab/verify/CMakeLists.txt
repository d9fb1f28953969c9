apz_layer(verify USES apz_runtime nlohmann_json::nlohmann_json)
