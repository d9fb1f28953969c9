apz_layer(debug USES apz_measure)
