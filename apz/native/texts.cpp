// Native code for strings. They are copied a word at a time: text registers (apz/state/texts.hpp), the data
// of signals and stored variables all pad a string with zeros to a whole word.
#include "apz/native/compiler.hpp"

#include <cstring>

namespace apz::cp::native {

using namespace asmjit::x86::regs;

/// Word 0 of a text register is its length.
x86::Mem Compiler::text_word(const x86::Gp& texts, Word index, Word word) const {
    return entry_word(texts, index * Texts::stride + word);
}

/// Copies the words that hold eax bytes. Both operands have rax as their index, and lie one word before the
/// first. The copy goes backwards, and leaves eax at 0.
void Compiler::emit_copy_words(const x86::Mem& to, const x86::Mem& from) {
    const Label loop = a_.label(), done = a_.label();
    a_.add(eax, 3);
    a_.and_(eax, -4);
    a_.jz(done);
    a_.bind(loop);
    a_.movd(xmm0, from);
    a_.movd(to, xmm0);
    a_.sub(eax, 4);
    a_.jnz(loop);
    a_.bind(done);
}

namespace {

/// An operand for `emit_copy_words`, for a string that begins `offset` bytes past `base`.
x86::Mem copied(const x86::Gp& base, Word offset) {
    return x86::dword_ptr(base, rax, 0, static_cast<std::int32_t>(offset) - 4);
}

constexpr Word bytes_of_text(Word index) { return (index * Texts::stride + 1) * 4; }

} // namespace

void Compiler::emit_text_constant(const Instruction& in) {
    const std::string_view text = cut(unit_.texts[in.b], limits::string_length);
    a_.mov(rdx, of_job(job_.texts.words));
    a_.mov(text_word(rdx, in.a), text.size());
    for (std::size_t at = 0; at < text.size(); at += 4) {
        Word word = 0;
        std::memcpy(&word, text.data() + at, std::min<std::size_t>(4, text.size() - at));
        a_.mov(text_word(rdx, in.a, static_cast<Word>(1 + at / 4)), imm(word));
    }
}

/// A stored string is a 16-bit count of bytes, and then room for four bytes a character.
void Compiler::emit_text_access(const Instruction& in) {
    const Location& variable = block_.variables[in.b];
    const x86::Gp stored = rcx, texts = rdx;
    if (in.c != none) {
        const x86::Gp record = read(in.c, ecx);
        emit_bound_check(record, variable.records);
        a_.imul(ecx, record, imm(variable.element_bytes));
        a_.lea(stored, x86::ptr(host::store, rcx, 0, imm(variable.address)));
    } else {
        a_.lea(stored, x86::ptr(host::store, imm(variable.address)));
    }
    a_.mov(texts, of_job(job_.texts.words));
    // With no more bytes than the variable has characters, nothing needs to be cut.
    const Word length = variable.variable->length;
    a_.movzx(eax, x86::word_ptr(stored));
    a_.cmp(eax, length);
    a_.ja(assisted());
    if (in.op == Opcode::TextLoad) {
        a_.mov(text_word(texts, in.a), eax);
        return emit_copy_words(copied(texts, bytes_of_text(in.a)), copied(stored, 2));
    }
    a_.cmp(text_word(texts, in.a), length);
    a_.ja(assisted());
    const Label clear = a_.label(), cleared = a_.label();
    a_.add(eax, 3); // the old text is wiped, since equal strings must be equal bytes
    a_.and_(eax, -4);
    a_.jz(cleared);
    a_.bind(clear);
    a_.mov(copied(stored, 2), 0);
    a_.sub(eax, 4);
    a_.jnz(clear);
    a_.bind(cleared);
    a_.mov(eax, text_word(texts, in.a));
    a_.mov(x86::word_ptr(stored), ax);
    emit_copy_words(copied(stored, 2), copied(texts, bytes_of_text(in.a)));
}

void Compiler::emit_text_comparison(const Instruction& in) {
    const Label loop = a_.label(), done = a_.label();
    a_.mov(rdx, of_job(job_.texts.words));
    a_.mov(eax, text_word(rdx, in.b));
    a_.cmp(eax, text_word(rdx, in.c));
    a_.jne(done);
    a_.add(eax, 3);
    a_.and_(eax, -4);
    a_.jz(done);
    a_.bind(loop);
    a_.mov(ecx, copied(rdx, bytes_of_text(in.b)));
    a_.cmp(ecx, copied(rdx, bytes_of_text(in.c)));
    a_.jne(done);
    a_.sub(eax, 4);
    a_.jnz(loop);
    a_.bind(done); // each way here has left the zero flag set if they are equal
    a_.sete(al);
    a_.movzx(eax, al);
    write(in.a, eax);
}

/// The data of a sending that are strings, and are given.
std::vector<Word> Compiler::sent_texts(const Instruction& in) const {
    const std::vector<Word>& arguments = unit_.lists[in.b];
    std::vector<Word> data;
    for (Word index = 0; index < arguments.size(); ++index)
        if (arguments[index] != none && unit_.signals[in.a].data[index].kind == DatumKind::string)
            data.push_back(index);
    return data;
}

/// Works out spare::size. For a signal that continues the job, it also checks that the data fit the job's.
void Compiler::emit_size(const Instruction& in) {
    const std::vector<Word> texts = sent_texts(in);
    if (texts.empty()) return;
    a_.mov(rdx, of_job(job_.texts.words));
    a_.mov(eax, entry::data + unit_.signals[in.a].data.size());
    for (const Word datum : texts) {
        a_.mov(ecx, text_word(rdx, unit_.lists[in.b][datum]));
        a_.add(ecx, 3);
        a_.shr(ecx, 2);
        a_.add(eax, ecx);
    }
    a_.mov(spare::size, rax);
    if (info(in.op).flow == Flow::next) return;
    a_.sub(eax, entry::data);
    a_.cmp(rax, size_of(job_.data));
    a_.ja(hand_back());
}

/// Writes the string data, whose first datum is `first_word` words past rcx, and then their texts.
void Compiler::emit_sent_texts(const Instruction& in, Word first_word) {
    const std::vector<Word> texts = sent_texts(in);
    if (texts.empty()) return;
    const std::vector<Word>& arguments = unit_.lists[in.b];
    const auto count = static_cast<Word>(unit_.signals[in.a].data.size());
    a_.mov(edx, count << 16U); // where the next text begins, as a string datum holds it
    for (const Word datum : texts) {
        const Label empty = a_.label();
        a_.mov(rax, of_job(job_.texts.words));
        a_.mov(eax, text_word(rax, arguments[datum]));
        a_.mov(entry_word(rcx, first_word + datum), eax);
        a_.test(eax, eax);
        a_.jz(empty);
        a_.add(entry_word(rcx, first_word + datum), edx);
        if (datum != texts.back()) {
            a_.add(eax, 3);
            a_.shr(eax, 2);
            a_.shl(eax, 16);
            a_.add(edx, eax);
        }
        a_.bind(empty);
    }
    a_.mov(rdx, of_job(job_.texts.words));
    for (const Word datum : texts) {
        a_.mov(eax, text_word(rdx, arguments[datum]));
        emit_copy_words(copied(rcx, (first_word + count) * 4), copied(rdx, bytes_of_text(arguments[datum])));
        if (datum == texts.back()) break;
        a_.mov(eax, text_word(rdx, arguments[datum]));
        a_.add(eax, 3);
        a_.and_(eax, -4);
        a_.add(rcx, rax);
    }
}

/// Texts::set_from_datum, at an Enter, where the free registers hold nothing yet.
void Compiler::emit_received_text(Word datum, Word target) {
    const x86::Gp from = rsi, texts = rdx;
    a_.mov(esi, entry_word(host::data, datum));
    a_.movzx(eax, si);
    a_.shr(esi, 16);
    a_.lea(from, x86::ptr(host::data, rsi, 2));
    a_.mov(texts, of_job(job_.texts.words));
    a_.mov(text_word(texts, target), eax);
    emit_copy_words(copied(texts, bytes_of_text(target)), copied(from, 0));
}

} // namespace apz::cp::native
