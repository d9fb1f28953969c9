// Devices, and the statements that use them.
#include "apz/processor/processor.hpp"

#include <charconv>
#include <fmt/format.h>
#include <stdexcept>

namespace apz::cp {
namespace {

void append(Device& device, std::string_view text) {
    if (device.line.size() < limits::line_length) device.line += text;
}

void append_value(Device& device, Word value, Word format, Word width) {
    constexpr Word hexadecimal = 6;
    const Word padded = std::min(width, limits::line_length);
    append(device, format == hexadecimal ? fmt::format("{:>{}X}", value, padded)
                                         : fmt::format("{:>{}}", value, padded));
}

/// The value of the parameter called `name`, or of the next one.
const std::string* fetch(Device& device, std::string_view name) {
    if (name.empty())
        return device.next_parameter < device.parameters.size()
                   ? &device.parameters[device.next_parameter++].value
                   : nullptr;
    const auto same = [](char wanted, char given) {
        return given == (wanted >= 'a' && wanted <= 'z' ? wanted - 'a' + 'A' : wanted);
    };
    for (const CommandParameter& parameter : device.parameters)
        if (std::ranges::equal(name, parameter.name, same)) return &parameter.value;
    return nullptr;
}

bool parse_numeral(std::string text, Word& result) {
    const bool hexadecimal = text.starts_with('#');
    std::erase(text, '_');
    const char* last = text.data() + text.size();
    Word value = 0;
    const auto [end, error] =
        std::from_chars(text.data() + (hexadecimal ? 1 : 0), last, value, hexadecimal ? 16 : 10);
    if (error != std::errc{} || end != last) return false;
    result = value;
    return true;
}

} // namespace

Device* Processor::seized(Word device) {
    return device - 1 < state_.devices.size() && state_.devices[device - 1].seized
               ? &state_.devices[device - 1]
               : nullptr;
}

/// The lowest free device, or 0.
Word Processor::seize() {
    std::vector<Device>& devices = state_.devices;
    const auto index =
        static_cast<Word>(std::ranges::find(devices, false, &Device::seized) - devices.begin());
    if (index == limits::devices) return 0;
    if (index == devices.size()) devices.emplace_back();
    devices[index].seized = true;
    return index + 1;
}

/// False for the ABRANCH, or after a fault.
bool Processor::input_output(Job& job, const Instruction& instruction) {
    const auto& [op, step, a, b, c, d, e, line, column] = instruction;
    Word* const r = job.registers.data();
    if (op == Opcode::Seize) {
        const Word taken = seize();
        if (taken != 0) r[a] = taken;
        return taken != 0;
    }
    Device* const device = seized(r[a]);
    if (device == nullptr && info(op).flow == Flow::branch) return false;
    if (device == nullptr) return raise(job, FaultCode::device, fmt::format("device {} is not seized", r[a]));
    switch (op) {
    case Opcode::InsertText: append(*device, job.texts[b]); return true;
    case Opcode::InsertValue: append_value(*device, r[b], r[c], r[d]); return true;
    case Opcode::Write:
        for (Word empty = 1; empty < std::min(r[b], limits::line_length); ++empty) print({});
        print(device->line);
        device->line.clear();
        return true;
    case Opcode::FetchValue:
    case Opcode::FetchText: {
        const std::string* value = fetch(*device, job.texts[d]);
        if (value == nullptr) return false;
        if (op == Opcode::FetchValue) return parse_numeral(*value, r[b]);
        job.texts.set(b, *value);
        return true;
    }
    case Opcode::Read:
        if (!device->reader.empty()) return false;
        ++device->reader.emplace_back(job).address;
        state_.readers.push_back(r[a]);
        end_job(job);
        return true;
    case Opcode::Release:
        *device = {};
        std::erase(state_.readers, r[a]);
        return true;
    default: throw std::logic_error("the opcode is not one of input or output");
    }
}

/// False if the device was released after the operator's line came.
bool Processor::resume_reader(Job& job, Word device) {
    Device* const terminal = seized(device);
    if (terminal == nullptr || terminal->reader.empty()) return false;
    job = std::move(terminal->reader.back());
    terminal->reader.clear();
    std::erase(state_.readers, device);
    fit(job);
    return true;
}

} // namespace apz::cp
