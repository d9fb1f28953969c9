#include "cli/console/prompt.hpp"

#include "cli/interruption.hpp"
#include "cli/terminal.hpp"
#include "support/decode.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <clocale>
#include <cstdlib>
#include <fcntl.h>
#include <fmt/format.h>
#include <histedit.h>
#include <unistd.h>

namespace apz::cli {
namespace {

constexpr int history_lines = 1000;
/// More would scroll the prompt's own line out of sight.
constexpr std::size_t most_choices = 200;

std::string in_columns(const std::vector<std::string>& words) {
    constexpr std::size_t screen_width = 80;
    const std::size_t count = std::min(words.size(), most_choices);
    std::size_t width = 0;
    for (std::size_t at = 0; at < count; ++at) width = std::max(width, words[at].size() + 2);
    const std::size_t columns = std::max<std::size_t>(screen_width / width, 1);
    std::string text;
    for (std::size_t at = 0; at < count; ++at)
        text += (at + 1) % columns == 0 || at + 1 == count ? words[at] + '\n'
                                                           : fmt::format("{:{}}", words[at], width);
    return count < words.size() ? fmt::format("{}... and {} more\n", text, words.size() - count) : text;
}

/// The signal that ended `read_line`, or 0.
volatile std::sig_atomic_t signal_at_prompt = 0;

/// libedit notices a signal only inside read(2), and would sleep through one that came between two keys. So
/// the signal closes standard input, which fails the next read. Then the input is put back and the signal
/// passed on.
const char* read_line(EditLine* line, int& count) {
    const int input = dup(STDIN_FILENO);
    if (input < 0) return el_gets(line, &count);
    signal_at_prompt = 0;
    const char* const typed = [&]() -> const char* {
        const auto close_input = [](int number) {
            if (signal_at_prompt == 0 || number != SIGINT) signal_at_prompt = number;
            close(STDIN_FILENO);
        };
        struct sigaction hang_up_action {};
        sigaction(SIGHUP, nullptr, &hang_up_action);
        const SignalHandler interrupt(SIGINT, close_input), terminate(SIGTERM, close_input);
        const SignalHandler hang_up(SIGHUP, hang_up_action.sa_handler == SIG_IGN ? SIG_IGN : +close_input);
        return Interruption::terminated() ? nullptr : el_gets(line, &count);
    }();
    dup2(input, STDIN_FILENO);
    close(input);
    if (signal_at_prompt != 0) std::raise(signal_at_prompt);
    return typed;
}

} // namespace

struct Prompt::Editor {
    /// With standard output in a file, the prompt still belongs on the terminal.
    std::FILE* screen = isatty(STDOUT_FILENO) != 0 ? stdout : stderr;
    EditLine* line = el_init("apz", stdin, screen, stderr);
    History* lines = history_init();
    Completer completer;
    std::string prompt;

    static Editor& of(EditLine* line) {
        void* editor = nullptr;
        el_get(line, EL_CLIENTDATA, &editor);
        return *static_cast<Editor*>(editor);
    }

    static char* show_prompt(EditLine* line) { return of(line).prompt.data(); }

    static unsigned char complete(EditLine* line, int) {
        const LineInfo& info = *el_line(line);
        const std::string before(info.buffer, info.cursor);
        const Completion found = of(line).completer(before);
        if (found.words.empty()) return CC_REFRESH_BEEP;
        std::string common = found.words[0];
        for (const std::string& word : found.words)
            common.erase(std::ranges::mismatch(common, word).in1, common.end());
        if (common.size() > found.replaced || found.words.size() == 1) {
            const std::string_view typed = std::string_view(before).substr(before.size() - found.replaced);
            el_deletestr(line, static_cast<int>(support::characters(typed)));
            el_insertstr(line, common.c_str());
            return CC_REFRESH;
        }
        std::fputs(('\n' + in_columns(found.words)).c_str(), of(line).screen);
        return CC_REDISPLAY;
    }
};

Prompt::Prompt(Completer completer) {
    // libedit drops the characters that the locale does not have.
    if (std::setlocale(LC_CTYPE, "") == nullptr || MB_CUR_MAX == 1) std::setlocale(LC_CTYPE, "C.UTF-8");
    editor_ = std::make_unique<Editor>();
    editor_->completer = std::move(completer);
    EditLine* const line = editor_->line;
    if (line == nullptr || editor_->lines == nullptr) throw std::bad_alloc();
    HistEvent event;
    history(editor_->lines, &event, H_SETSIZE, history_lines);
    history(editor_->lines, &event, H_SETUNIQUE, 1);
    el_set(line, EL_CLIENTDATA, editor_.get());
    el_set(line, EL_EDITOR, "emacs");
    el_set(line, EL_SIGNAL, 1);
    el_set(line, EL_PROMPT, Editor::show_prompt);
    el_set(line, EL_HIST, history, editor_->lines);
    el_set(line, EL_ADDFN, "apz-complete", "Complete a command or a name", Editor::complete);
    for (const auto& [key, action] : {std::pair("^I", "apz-complete"),
                                      {"^R", "em-inc-search-prev"},
                                      {"^W", "ed-delete-prev-word"},
                                      {"\\e[3~", "ed-delete-next-char"},
                                      {"\\e[1~", "ed-move-to-beg"},
                                      {"\\e[4~", "ed-move-to-end"}})
        el_set(line, EL_BIND, key, action, nullptr);
    el_source(line, nullptr);
}

Prompt::~Prompt() {
    el_end(editor_->line);
    history_end(editor_->lines);
}

std::optional<std::string> Prompt::read(std::string prompt) {
    flush_out();
    editor_->prompt = std::move(prompt);
    int count = 0;
    const char* const typed = read_line(editor_->line, count);
    if (typed == nullptr || count <= 0) {
        std::fputs("\n", editor_->screen);
        return {};
    }
    const std::string text(support::trim(typed));
    HistEvent event;
    if (!text.empty()) history(editor_->lines, &event, H_ENTER, text.c_str());
    return support::to_utf8(text);
}

} // namespace apz::cli
