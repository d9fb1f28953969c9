apz_layer(sdl USES apz_support)
