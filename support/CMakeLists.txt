apz_layer(support USES fmt::fmt)
