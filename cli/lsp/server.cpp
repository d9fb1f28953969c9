#include "cli/lsp/server.hpp"

#include "cli/lsp/messages.hpp"
#include "support/decode.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <chrono>
#include <fmt/format.h>

namespace apz::cli::language_server {
namespace {

enum class ErrorCode : std::int32_t {
    parse_error = -32700,
    invalid_request = -32600,
    method_not_found = -32601,
    invalid_params = -32602,
    not_initialized = -32002,
    request_failed = -32803,
};

constexpr const char* no_result = "null";

/// The member at a path such as `/a/b`, or null.
const Json& member(const Json& object, const char* path) {
    static const Json absent;
    const Json::json_pointer pointer(path);
    return object.contains(pointer) ? object.at(pointer) : absent;
}

std::string document_path(const Json& params) {
    return path_of(params.at("textDocument").at("uri").get<std::string>());
}

} // namespace

class Server::Session {
public:
    Session(Send send, bool open_system) : send_(std::move(send)), workspace_(open_system) {}

    void receive(std::string_view content);
    bool work();

    std::optional<int> exit_status;

private:
    enum class Stage : std::uint8_t { before_initialize, running, shut_down };
    /// A question about a place in a file.
    using Question = JsonText (Session::*)(editor::System&, const editor::Caret&, const Json& params);

    void send(Json message);
    void fail(const Json& id, ErrorCode code, const std::string& message);
    void request(const Json& id, const std::string& method, const Json& params);
    std::optional<JsonText> answer(const std::string& method, const Json& params);
    void notification(const std::string& method, const Json& params);
    void change(const Json& params);
    void work_briefly();

    Json initialize(const Json& params);
    JsonText document_symbols(const Json& params);
    JsonText workspace_symbols(const Json& params);
    JsonText definition(editor::System& system, const editor::Caret& caret, const Json& params);
    JsonText declaration(editor::System& system, const editor::Caret& caret, const Json& params);
    JsonText references(editor::System& system, const editor::Caret& caret, const Json& params);
    JsonText highlights(editor::System& system, const editor::Caret& caret, const Json& params);
    JsonText hover(editor::System& system, const editor::Caret& caret, const Json& params);
    JsonText completion(editor::System& system, const editor::Caret& caret, const Json& params);
    JsonText prepare_rename(editor::System& system, const editor::Caret& caret, const Json& params);
    JsonText rename(editor::System& system, const editor::Caret& caret, const Json& params);

    Send send_;
    Workspace workspace_;
    Stage stage_ = Stage::before_initialize;
    bool shows_markdown_ = false, shows_symbol_trees_ = false;
};

void Server::Session::send(Json message) {
    message["jsonrpc"] = "2.0";
    send_(json_text(message));
}

void Server::Session::fail(const Json& id, ErrorCode code, const std::string& message) {
    send({{"id", id}, {"error", {{"code", static_cast<int>(code)}, {"message", message}}}});
}

void Server::Session::receive(std::string_view content) {
    // Some editors pass on the bytes of a file that is not UTF-8.
    const Json message = Json::parse(support::to_utf8(content), nullptr, false);
    if (message.is_discarded()) return fail(nullptr, ErrorCode::parse_error, "the message is not JSON");
    const Json &id = member(message, "/id"), &method = member(message, "/method");
    const bool has_id = id.is_number() || id.is_string();
    if (method.is_string() && has_id)
        return request(id, method.get<std::string>(), member(message, "/params"));
    if (!method.is_string() || !id.is_null()) {
        // The server asks nothing, so a response needs no attention.
        if (!message.contains("result") && !message.contains("error"))
            fail(has_id ? id : Json(), ErrorCode::invalid_request, "a request has a `method` and an `id`");
        return;
    }
    try {
        notification(method.get<std::string>(), member(message, "/params"));
    } catch (const Json::exception& error) {
        send({{"method", "window/logMessage"},
              {"params", {{"type", 1}, {"message", method.get<std::string>() + ": " + error.what()}}}});
    }
}

void Server::Session::request(const Json& id, const std::string& method, const Json& params) {
    const bool initializes = method == "initialize";
    if (stage_ == Stage::before_initialize && !initializes)
        return fail(id, ErrorCode::not_initialized, "the first request must be `initialize`");
    if (stage_ == Stage::shut_down || (stage_ == Stage::running && initializes))
        return fail(id, ErrorCode::invalid_request,
                    initializes ? "the server is already initialized" : "the server has been shut down");
    try {
        std::optional<JsonText> result = answer(method, params);
        if (!result) return fail(id, ErrorCode::method_not_found, "there is no method " + method);
        send_(fmt::format(R"({{"jsonrpc":"2.0","id":{},"result":{}}})", json_text(id), *result));
    } catch (const Json::exception& error) {
        fail(id, ErrorCode::invalid_params, error.what());
    } catch (const editor::RenameRefused& refusal) {
        fail(id, ErrorCode::request_failed, refusal.what());
    }
}

/// Nothing for a method that the server does not have.
std::optional<JsonText> Server::Session::answer(const std::string& method, const Json& params) {
    if (method == "initialize") return json_text(initialize(params));
    if (method == "shutdown") {
        while (work()) {
        }
        stage_ = Stage::shut_down;
        return no_result;
    }
    work_briefly();
    if (method == "textDocument/documentSymbol") return document_symbols(params);
    if (method == "workspace/symbol") return workspace_symbols(params);
    constexpr std::pair<std::string_view, Question> questions[] = {
        {"textDocument/definition", &Session::definition},
        {"textDocument/declaration", &Session::declaration},
        {"textDocument/references", &Session::references},
        {"textDocument/documentHighlight", &Session::highlights},
        {"textDocument/hover", &Session::hover},
        {"textDocument/completion", &Session::completion},
        {"textDocument/prepareRename", &Session::prepare_rename},
        {"textDocument/rename", &Session::rename},
    };
    for (const auto& [name, question] : questions) {
        if (name != method) continue;
        const editor::Caret caret{document_path(params), position_from(params.at("position"))};
        editor::System* system = workspace_.system_of(caret.path);
        return system != nullptr ? (this->*question)(*system, caret, params) : no_result;
    }
    return std::nullopt;
}

void Server::Session::notification(const std::string& method, const Json& params) {
    if (method == "exit") exit_status = stage_ == Stage::shut_down ? 0 : 1;
    if (stage_ != Stage::running) return;
    if (method == "textDocument/didOpen") {
        const Json& document = params.at("textDocument");
        OpenFile file{document.at("uri").get<std::string>(), document.at("text").get<std::string>()};
        if (const Json& version = member(document, "/version"); version.is_number_integer())
            file.version = version.get<std::int64_t>();
        OpenFile& opened = workspace_.edit(path_of(file.uri));
        opened = std::move(file);
    } else if (method == "textDocument/didChange") {
        change(params);
    } else if (method == "textDocument/didClose") {
        workspace_.close(document_path(params));
    } else if (method == "textDocument/didSave" || method == "workspace/didChangeWatchedFiles") {
        workspace_.expect_disk_changes();
    }
}

void Server::Session::change(const Json& params) {
    const std::string path = document_path(params);
    if (workspace_.find_open(path) == nullptr) return;
    OpenFile& file = workspace_.edit(path);
    if (const Json& version = member(params, "/textDocument/version"); version.is_number_integer())
        file.version = version.get<std::int64_t>();
    for (const Json& edit : params.at("contentChanges")) {
        const auto& text = edit.at("text").get_ref<const std::string&>();
        if (const Json& range = member(edit, "/range"); range.is_null())
            file.text = text;
        else
            file.replace(range_from(range), text);
    }
}

bool Server::Session::work() {
    if (stage_ != Stage::running) return false;
    const bool worked = workspace_.check_some();
    for (const auto& [path, problems] : workspace_.take_results()) {
        const OpenFile* file = workspace_.find_open(path);
        send_(fmt::format(R"({{"jsonrpc":"2.0","method":"textDocument/publishDiagnostics",)"
                          R"("params":{{"uri":{}{},"diagnostics":{}}}}})",
                          json_text(workspace_.uri_of(path)),
                          file != nullptr && file->version ? fmt::format(R"(,"version":{})", *file->version)
                                                           : "",
                          diagnostics_json(problems, workspace_)));
    }
    return worked;
}

/// Lets diagnostics make progress even if questions never stop coming.
void Server::Session::work_briefly() {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds(10);
    while (std::chrono::steady_clock::now() < deadline && work()) {
    }
}

Json Server::Session::initialize(const Json& params) {
    const Json& formats = member(params, "/capabilities/textDocument/hover/contentFormat");
    shows_markdown_ = formats.is_array() && std::ranges::count(formats, "markdown") != 0;
    shows_symbol_trees_ =
        member(params, "/capabilities/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport") == true;
    stage_ = Stage::running;
    constexpr int incremental = 2;
    return {{"serverInfo", {{"name", "apz"}, {"version", APZ_VERSION}}},
            {"capabilities",
             {{"positionEncoding", "utf-16"},
              {"textDocumentSync", {{"openClose", true}, {"change", incremental}, {"save", true}}},
              {"definitionProvider", true},
              {"declarationProvider", true},
              {"referencesProvider", true},
              {"documentHighlightProvider", true},
              {"hoverProvider", true},
              {"completionProvider", {{"triggerCharacters", Json::array({":", "."})}}},
              {"documentSymbolProvider", true},
              {"workspaceSymbolProvider", true},
              {"renameProvider", {{"prepareProvider", true}}}}}};
}

JsonText Server::Session::document_symbols(const Json& params) {
    const std::string path = document_path(params);
    const editor::System* system = workspace_.system_of(path);
    if (system == nullptr) return no_result;
    const std::vector<editor::OutlineItem> items = editor::outline(*system->file(path));
    if (shows_symbol_trees_) return outline_json(items);
    SymbolList symbols;
    symbols.add(items, workspace_.uri_of(path), "");
    return symbols.json();
}

JsonText Server::Session::workspace_symbols(const Json& params) {
    // An editor asks again with each letter that is typed.
    constexpr std::size_t enough = 1'000;
    const std::string part = support::upper(params.at("query").get<std::string>());
    SymbolList symbols;
    for (const editor::System* system : workspace_.systems())
        for (const editor::File* file : system->files())
            if (symbols.size() < enough && file->use() != editor::File::Use::borrowed)
                symbols.add(editor::outline(*file), workspace_.uri_of(file->path()), part);
    return symbols.json();
}

JsonText Server::Session::definition(editor::System& system, const editor::Caret& caret,
                                     const Json& /*params*/) {
    return locations_json(editor::definition(system, caret), workspace_);
}

JsonText Server::Session::declaration(editor::System& system, const editor::Caret& caret,
                                      const Json& /*params*/) {
    return locations_json(editor::declaration(system, caret), workspace_);
}

JsonText Server::Session::references(editor::System& system, const editor::Caret& caret, const Json& params) {
    const bool with_declarations = member(params, "/context/includeDeclaration") != false;
    std::vector<editor::Location> locations;
    for (editor::Reference& reference : editor::references(system, caret))
        if (with_declarations || reference.role != plex::Role::declares)
            locations.push_back(std::move(reference.location));
    return locations_json(locations, workspace_);
}

JsonText Server::Session::highlights(editor::System& system, const editor::Caret& caret,
                                     const Json& /*params*/) {
    std::vector<editor::Reference> found = editor::references(system, caret);
    std::erase_if(found,
                  [&](const editor::Reference& reference) { return reference.location.path != caret.path; });
    return highlights_json(found);
}

JsonText Server::Session::hover(editor::System& system, const editor::Caret& caret, const Json& /*params*/) {
    const std::optional<editor::Hover> found = editor::hover(system, caret);
    return found ? hover_json(*found, shows_markdown_) : no_result;
}

JsonText Server::Session::completion(editor::System& system, const editor::Caret& caret,
                                     const Json& /*params*/) {
    return completions_json(editor::complete(system, caret));
}

JsonText Server::Session::prepare_rename(editor::System& system, const editor::Caret& caret,
                                         const Json& /*params*/) {
    const std::optional<editor::Range> range = editor::renamable_name(system, caret);
    return range ? range_json(*range) : no_result;
}

JsonText Server::Session::rename(editor::System& system, const editor::Caret& caret, const Json& params) {
    const auto name = params.at("newName").get<std::string>();
    return edits_json(editor::rename(system, caret, name), name, workspace_);
}

Server::Server(Send send, bool open_system)
    : session_(std::make_unique<Session>(std::move(send), open_system)) {}
Server::~Server() = default;

void Server::receive(std::string_view content) { session_->receive(content); }
bool Server::work() { return session_->work(); }
std::optional<int> Server::exit_status() const { return session_->exit_status; }

} // namespace apz::cli::language_server
