apz_layer(object USES fmt::fmt)
