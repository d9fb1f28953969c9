apz_layer(loader USES apz_cp apz_support)
