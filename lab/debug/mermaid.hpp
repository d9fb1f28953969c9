// A forlopp as a sequence diagram in Mermaid's text form.
#pragma once

#include "lab/measure/trace/sequence.hpp"

namespace apz::lab {

std::string mermaid(const Sequence& sequence, bool with_time);

} // namespace apz::lab
