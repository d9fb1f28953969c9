#include "plex/editor/system.hpp"

#include "plex/code/generate.hpp"
#include "plex/editor/context.hpp"

#include <algorithm>

namespace apz::plex::editor {
namespace {

std::vector<const syntax::Documents*> documents_of(const std::vector<const File*>& files) {
    static const syntax::Documents unreadable{.incomplete = true};
    std::vector<const syntax::Documents*> parts;
    for (const File* file : files) {
        if (file->unreadable() && file->use() != File::Use::borrowed) parts.push_back(&unreadable);
        for (const auto& section : file->sections()) parts.push_back(&section->documents());
    }
    return parts;
}

std::array<Word, 3> companions_of(const BlockDocuments& block) {
    const auto section_of = [](const auto* document) {
        return document != nullptr ? document->block.span.source : cp::none;
    };
    return {section_of(block.parameters), section_of(block.survey), section_of(block.conversion)};
}

/// Whether the block uses a signal that is described as LOCAL, and so is not in its unit.
bool has_described_local_signal(const NameIndex& index, const SignalLibrary& signals) {
    return std::ranges::any_of(index.entities(), [&](const Entity& entity) {
        const SignalLibrary::Signal* signal =
            entity.space == NameSpace::signal ? signals.find(entity.name) : nullptr;
        return signal != nullptr && signal->local();
    });
}

template <class Predicate> bool any_section(const File& file, Predicate predicate) {
    return std::ranges::any_of(file.sections(),
                               [&](const auto& section) { return predicate(section->documents()); });
}

bool has_descriptions(const File& file) {
    return any_section(file, [](const syntax::Documents& in) { return !in.signals.empty(); });
}

bool has_programs(const File& file) {
    return any_section(
        file, [](const syntax::Documents& in) { return !in.programs.empty() || !in.fragments.empty(); });
}

bool two_files_share_a_block(const std::map<std::string, File>& files) {
    std::unordered_map<std::string, const File*> homes;
    for (const auto& [path, file] : files)
        for (const auto& section : file.sections())
            for (const auto* programs : {&section->documents().programs, &section->documents().fragments})
                for (const syntax::Program& program : *programs)
                    if (homes.try_emplace(block_name(program, nullptr).text, &file).first->second != &file)
                        return true;
    return false;
}

} // namespace

System::System(std::vector<const File*> files)
    : files_(std::move(files)), report_(true), library_(documents_of(files_), {}, report_) {
    constexpr std::size_t hash_multiplier = 1'000'003;
    descriptions_hash_ = (library_.signals().incomplete() ? 1U : 0U) + (library_.may_lack_lists() ? 2U : 0U);
    for (const File* file : files_)
        for (const auto& section : file->sections()) {
            sections_.emplace(section->id(), Held{section.get(), file});
            if (!section->documents().signals.empty())
                descriptions_hash_ = (descriptions_hash_ + 1) * hash_multiplier + section->id();
        }
    blocks_.reserve(library_.blocks().size());
    for (const BlockDocuments& documents : library_.blocks()) {
        const auto index = static_cast<Word>(blocks_.size());
        Section* section = sections_.at(documents.program->first.source).section;
        Block& block = blocks_.emplace_back(Block{&documents, section});
        // An analysis made with other companions has spans in sections that are gone.
        const auto found = section->analyses.find(documents.program);
        if (found == section->analyses.end() || found->second.companions != companions_of(documents)) {
            new_.push_back(index);
            continue;
        }
        block.analysis = &found->second;
        if (!is_current(*block.analysis)) out_of_date_.push_back(index);
    }
}

bool System::is_current(const Analysis& analysis) const {
    if (analysis.reads_files) return false;
    if (analysis.descriptions_hash) return analysis.descriptions_hash == descriptions_hash_;
    const SignalLibrary& signals = library_.signals();
    const auto unchanged = [&](const cp::SignalDescription& used) {
        if (used.kind == cp::SignalKind::command) return true;
        const SignalLibrary::Signal* now = signals.find(used.name);
        return now != nullptr && now->description != nullptr && !now->local() && *now->description == used;
    };
    const auto now_described = [&](const Entity& entity) {
        return entity.space == NameSpace::local_signal && signals.find(entity.name) != nullptr;
    };
    return std::ranges::all_of(analysis.unit->signals, unchanged) &&
           std::ranges::none_of(analysis.index.entities(), now_described);
}

void System::analyse(Block& block) {
    const BlockDocuments& documents = *block.documents;
    const syntax::Program& source = *documents.program;
    Section& section = *block.section;
    Report report(true);
    ResolvedProgram program = resolve(
        documents, library_, {section.path(), file_of(source.first).use() == File::Use::regional}, report);
    Analysis result{.regional = program.regional,
                    .companions = companions_of(documents),
                    .reads_files = !program.observations.empty()};
    result.failed = program.failed || section.repaired() ||
                    !finish_code(generate_code(source, program), program, source.name.span, report);
    if (result.failed) index_unresolved_names(section.parsed_text(), source, program.index);
    if (result.failed || has_described_local_signal(program.index, library_.signals()))
        result.descriptions_hash = descriptions_hash_;
    // After a syntax error the compiler would have stopped, and these messages would mostly follow from that
    // error.
    if (!documents.is_fragment && !section.repaired()) result.messages = report.messages();
    // The linker's messages name this "file", which leads back to the section.
    program.unit.source.file = std::to_string(section.id());
    result.unit = cp::Shared(std::move(program.unit));
    result.index = std::move(program.index);
    block.analysis = &(section.analyses[&source] = std::move(result));
}

bool System::analyse_next() {
    std::vector<Word>& waiting = new_.empty() ? out_of_date_ : new_;
    if (waiting.empty()) return false;
    analyse(blocks_[waiting.back()]);
    waiting.pop_back();
    return true;
}

void System::analyse_new() {
    while (!new_.empty()) analyse_next();
}

const File* System::file(const std::string& path) const {
    const auto found = std::ranges::find(files_, path, &File::path);
    return found == files_.end() ? nullptr : *found;
}

std::vector<Problem> System::problems() const {
    std::vector<Problem> result;
    const auto add = [&](const std::vector<Report::Message>& messages) {
        for (const Report::Message& message : messages)
            result.push_back({location(message.span), message.severity, message.text, message.hint,
                              message.note.empty() ? Location{} : location(message.note_span), message.note});
    };
    for (const File* file : files_) {
        if (const auto& error = file->unreadable()) {
            const Position place{std::max(error->place.line, 1U) - 1, 0};
            result.push_back({{file->path(), {place, place}}, error->severity, error->message, error->hint});
        }
        for (const auto& section : file->sections()) add(section->syntax_messages());
    }
    add(report_.messages());
    for (const Block& block : blocks_) add(block.analysis->messages);
    return result;
}

bool System::is_whole() const {
    const auto left_out = [](const Block& block) {
        return block.analysis->failed || block.documents->is_duplicate;
    };
    const auto borrowed = [](const File* file) { return file->use() == File::Use::borrowed; };
    return !library_.may_lack_lists() && std::ranges::none_of(blocks_, left_out) &&
           std::ranges::none_of(files_, borrowed);
}

File& Folder::changing(const std::string& path, File::Use use) {
    systems_.clear();
    return files_.try_emplace(path, path, use).first->second;
}

void Folder::set_text(const std::string& path, File::Use use, std::string_view bytes) {
    changing(path, use).set_text(bytes, next_section_id_);
}

void Folder::set_unreadable(const std::string& path, File::Use use, support::Diagnostic error) {
    changing(path, use).set_unreadable(std::move(error));
}

void Folder::remove(const std::string& path) {
    systems_.clear();
    files_.erase(path);
}

bool Folder::describes_signals() const {
    return std::ranges::any_of(files_, [](const auto& entry) {
        return entry.second.use() != File::Use::borrowed && has_descriptions(entry.second);
    });
}

std::deque<System>& Folder::systems() {
    if (!systems_.empty()) return systems_;
    const bool alternatives = two_files_share_a_block(files_);
    std::vector<const File*> together;
    for (const auto& [path, file] : files_)
        if (alternatives && has_descriptions(file) && has_programs(file))
            systems_.emplace_back(std::vector<const File*>{&file});
        else
            together.push_back(&file);
    // As in the compiler, the central blocks are numbered first.
    std::stable_sort(together.begin(), together.end(),
                     [](const File* a, const File* b) { return a->use() < b->use(); });
    systems_.emplace_back(std::move(together));
    return systems_;
}

System* Folder::system_of(const std::string& path) {
    for (System& system : systems())
        if (system.file(path) != nullptr) return &system;
    return nullptr;
}

} // namespace apz::plex::editor
