// The build compiles and links this to see whether the installed asmjit fits apz's native engine.
#include "apz/native/assembler.hpp"

int main() {
    using namespace apz::cp::native;
    constexpr x86::Gp role = x86::r15;
    constexpr x86::Mem below_stack = x86::dword_ptr(x86::rsp, -8);
    Assembler assembler;
    const Label table = assembler.label();
    assembler.align(asmjit::AlignMode::kCode, 16);
    assembler.bind(table);
    assembler.emit(x86::Inst::kIdMov, role.r32(), below_stack);
    assembler.j(x86::CondCode::kUnsignedLT, table);
    assembler.distance(table, table);
    return assembler.finish_code() > assembler.offset_of(table) ? 0 : 1;
}
