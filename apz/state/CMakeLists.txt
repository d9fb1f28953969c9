apz_layer(state USES apz_object $<BUILD_INTERFACE:Boost::headers>)
