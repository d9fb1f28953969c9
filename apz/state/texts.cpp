#include "apz/state/texts.hpp"

#include "apz/object/verify.hpp"

#include <cstring>

namespace apz::cp {

void Texts::set(Word index, std::string_view text) {
    text = cut(text, limits::string_length);
    Word* const place = at(index);
    place[(text.size() + 3) / 4] = 0;
    place[0] = static_cast<Word>(text.size());
    if (!text.empty()) std::memcpy(place + 1, text.data(), text.size());
}

void Texts::save(Writer& out) const {
    out(limits::text_registers);
    for (Word index = 0; index < limits::text_registers; ++index) {
        const std::string_view text = index < words.size() / stride ? (*this)[index] : std::string_view();
        out(static_cast<Word>(text.size()));
        out.raw(text.data(), text.size());
    }
}

void Texts::load(Reader& in) {
    std::vector<std::string> all;
    in(all);
    require(all.size() <= limits::text_registers, "a job has too many text registers");
    words = {};
    for (auto index = static_cast<Word>(all.size()); index-- > 0;) {
        if (all[index].empty()) continue;
        fit(index + 1);
        set(index, all[index]);
    }
}

} // namespace apz::cp
