#include "cli/attachment.hpp"

namespace apz::cli {

std::unique_ptr<Attachment> record_attachment() { return std::make_unique<Attachment>(); }

} // namespace apz::cli
