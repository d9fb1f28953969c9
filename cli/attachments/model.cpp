#include "cli/attachment.hpp"

namespace apz::cli {

std::unique_ptr<Attachment> model_attachment() { return std::make_unique<Attachment>(); }

} // namespace apz::cli
