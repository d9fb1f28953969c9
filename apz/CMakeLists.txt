apz_layer(cp USES fmt::fmt Boost::headers)
set(APZ_ENGINES interp PARENT_SCOPE)
