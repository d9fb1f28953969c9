// A SIP gateway to the sample exchange. It plays the regional side: each INVITE takes a line, lifts its hook
// and dials, and a far end answers at once. It carries no media. README.md has the mapping.
#include <apz/apz.hpp>

#include <csignal>
#include <cstdio>
#include <deque>
#include <iostream>
#include <sofia-sip/nua.h>
#include <sofia-sip/sip_status.h>
#include <sofia-sip/su_wait.h>
#include <sofia-sip/tport_tag.h>
#include <sstream>
#include <unordered_map>
#include <unordered_set>

namespace {

using namespace std::chrono_literals;
using Line = std::uint32_t;

constexpr const char* usage =
    "Usage: sip-gateway [--listen ADDRESS:PORT] [--exchange FOLDER] [--OPTION [VALUE]]...\n"
    "It listens on 127.0.0.1:5060, loads samples/exchange, and runs until Ctrl-C.\n"
    "Other options are those of `apz run`, as in --command \"10 SYREI:RANK=LARGE;\" or --job-time 2ms.\n"
    "Their times count from the first call.\n";

/// A full job buffer rejects an arrival in silence, so a call that stands still this long has met congestion.
constexpr apz::Time patience = 3s;

/// A restart ends many calls at once, and their answers must not overflow the socket.
constexpr unsigned receive_buffer_bytes = 4U << 20U;

volatile std::sig_atomic_t stop_wanted = 0;

/// The user part of the request's URI if it is four digits, as the exchange wants; else a number that it
/// routes.
std::string dialled_number(const sip_t& invite, Line line) {
    const char* const user = invite.sip_request->rq_url->url_user;
    std::string number = user != nullptr ? user : "";
    if (number.size() == 4 && number.find_first_not_of("0123456789") == std::string::npos) return number;
    return std::to_string(1000 + line * 1001 % 9000);
}

/// An SDP answer that declines each stream of the offer, by giving it port 0 (RFC 3264).
std::string declining_answer(const sip_t& invite) {
    std::string answer = "v=0\r\no=- 0 0 IN IP4 0.0.0.0\r\ns=-\r\nc=IN IP4 0.0.0.0\r\nt=0 0\r\n";
    if (invite.sip_payload == nullptr) return answer;
    std::istringstream offer(std::string(invite.sip_payload->pl_data, invite.sip_payload->pl_len));
    for (std::string text; std::getline(offer, text);) {
        std::string media, port, protocol, format;
        if (text.starts_with("m=") && std::istringstream(text) >> media >> port >> protocol >> format)
            answer.append(media).append(" 0 ").append(protocol).append(" ").append(format).append("\r\n");
    }
    return answer;
}

class Gateway {
public:
    explicit Gateway(apz::Machine machine) : machine_(std::move(machine)) {
        const std::size_t lines = machine_.read("LINES.STATE").size();
        for (Line line = 0; line < lines; ++line) free_lines_.push_back(line);
        machine_.observe([this](const apz::Event& event) { on_exchange(event); });
    }

    /// Lets the exchange catch up with the wall clock.
    void advance() {
        if (invites_ == 0) return;
        machine_.run_until(std::chrono::steady_clock::now() - first_call_);
        for (; !deadlines_.empty() && deadlines_.front().first <= machine_.now(); deadlines_.pop_front()) {
            const Line line = deadlines_.front().second;
            const auto call = calls_.find(line);
            if (call == calls_.end() || call->second.in_speech || call->second.deadline > machine_.now())
                continue;
            end_call(line);
            machine_.send(machine_.now(), "ONHOOK", {line});
        }
    }

    void on_sip(nua_event_t event, int status, nua_handle_t* handle, const sip_t* message, tagi_t* tags) {
        int state = nua_callstate_init;
        switch (event) {
        case nua_i_invite: begin_call(handle, *message); break;
        case nua_r_bye:
            if (status < 200) break;
            // From 900 on, the stack says that it sent none: the caller had hung up just before.
            if (status < 900) ++cut_off_;
            ending_.erase(handle);
            nua_handle_destroy(handle);
            break;
        case nua_i_state:
            tl_gets(tags, NUTAG_CALLSTATE_REF(state), TAG_END());
            if (state == nua_callstate_terminated) hang_up(handle);
            break;
        case nua_i_options:
            if (!lines_.contains(handle)) nua_handle_destroy(handle);
            break;
        case nua_r_shutdown: shut_down = status >= 200; break;
        default: break;
        }
    }

    void end_calls(bool keep_speech) {
        std::vector<Line> lines;
        for (const auto& [line, call] : calls_)
            if (!keep_speech || !call.in_speech) lines.push_back(line);
        for (const Line line : lines) end_call(line);
    }

    void print_counts() const {
        const auto count = [&](const char* variable) {
            return std::get<std::uint32_t>(machine_.read(variable)[0]);
        };
        std::cout << "gateway: invites=" << invites_ << " answered=" << answered_ << " refused=" << refused_
                  << " cut_off=" << cut_off_ << "\nexchange: offered=" << count("LINES.COFFERED")
                  << " answered=" << count("LINES.CANSWERED") << " failed=" << count("LINES.CFAILED")
                  << " rejected_arrivals="
                  << static_cast<std::uint64_t>(machine_.figures().at("arrivals.rejected")) << std::endl;
    }

    bool shut_down = false;

private:
    struct Call {
        nua_handle_t* handle;
        std::string number;
        std::string answer;
        apz::Time deadline;
        bool in_speech = false;
    };

    void begin_call(nua_handle_t* handle, const sip_t& invite) {
        if (const auto known = lines_.find(handle); known != lines_.end()) // a re-INVITE changes nothing
            return accept(handle, declining_answer(invite));
        if (invites_++ == 0) first_call_ = std::chrono::steady_clock::now();
        advance();
        if (free_lines_.empty() || machine_.halted() || stop_wanted != 0) return refuse(handle);
        const Line line = free_lines_.front();
        free_lines_.pop_front();
        lines_[handle] = line;
        calls_[line] = {handle, dialled_number(invite, line), declining_answer(invite),
                        machine_.now() + patience};
        deadlines_.emplace_back(machine_.now() + patience, line);
        machine_.send(machine_.now(), "OFFHOOK", {line});
        if (restarting_) end_call(line); // the exchange rejects that arrival, and counts it
    }

    /// The dialog is over, whoever ended it.
    void hang_up(nua_handle_t* handle) {
        advance();
        if (const auto known = lines_.find(handle); known != lines_.end()) {
            machine_.send(machine_.now(), "ONHOOK", {known->second});
            free_line(known->second);
        }
        if (!ending_.contains(handle)) nua_handle_destroy(handle);
    }

    void on_exchange(const apz::Event& event) {
        if (event.kind == apz::Event::Kind::signal) return on_signal(event);
        std::cout << event.text << std::endl;
        if (event.kind != apz::Event::Kind::system) return;
        if (event.text == "RESTART DONE") {
            restarting_ = false;
        } else if (event.text.starts_with("RESTART") || event.text == "HALT") {
            restarting_ = true;
            end_calls(event.text == "RESTART SMALL");
        }
    }

    void on_signal(const apz::Event& event) {
        if (event.data.empty() || !std::holds_alternative<Line>(event.data[0])) return;
        const Line line = std::get<Line>(event.data[0]);
        const auto found = calls_.find(line);
        if (found == calls_.end()) {
            if (event.text == "HOOKTEST") machine_.send(event.time, "ONHOOK", {line});
            return;
        }
        Call& call = found->second;
        if (event.text == "DIALTONE") {
            for (const char digit : call.number)
                machine_.send(event.time, "DIGIT", {line, static_cast<std::uint32_t>(digit - '0')});
        } else if (event.text == "SETUP") {
            nua_respond(call.handle, SIP_180_RINGING, TAG_END());
            machine_.send(event.time, "ANSWER", {line, event.data[1]});
        } else if (event.text == "SPEECH") {
            call.in_speech = true;
            ++answered_;
            accept(call.handle, call.answer);
        } else if (event.text == "BUSYTONE") {
            end_call(line);
        }
    }

    /// From the exchange's side.
    void end_call(Line line) {
        const Call& call = calls_.at(line);
        if (call.in_speech) {
            nua_bye(call.handle, TAG_END());
            ending_.insert(call.handle);
        } else {
            refuse(call.handle);
        }
        free_line(line);
    }

    /// It goes to the back, so that late signals of its last call find it idle.
    void free_line(Line line) {
        lines_.erase(calls_.at(line).handle);
        calls_.erase(line);
        free_lines_.push_back(line);
    }

    static void accept(nua_handle_t* handle, const std::string& sdp) {
        nua_respond(handle, SIP_200_OK, SIPTAG_CONTENT_TYPE_STR("application/sdp"),
                    SIPTAG_PAYLOAD_STR(sdp.c_str()), TAG_END());
    }

    void refuse(nua_handle_t* handle) {
        ++refused_;
        nua_respond(handle, SIP_503_SERVICE_UNAVAILABLE, TAG_END());
    }

    apz::Machine machine_;
    std::chrono::steady_clock::time_point first_call_; ///< Time 0 of the exchange.
    std::deque<Line> free_lines_;
    std::unordered_map<Line, Call> calls_;
    std::unordered_map<nua_handle_t*, Line> lines_;
    std::unordered_set<nua_handle_t*> ending_;         ///< They wait for the answer to our BYE.
    std::deque<std::pair<apz::Time, Line>> deadlines_; ///< The earliest first.
    bool restarting_ = false;
    std::uint64_t invites_ = 0, answered_ = 0, refused_ = 0, cut_off_ = 0;
};

void on_sip_event(nua_event_t event, int status, const char*, nua_t*, nua_magic_t* gateway,
                  nua_handle_t* handle, nua_hmagic_t*, const sip_t* message, tagi_t* tags) {
    static_cast<Gateway*>(gateway)->on_sip(event, status, handle, message, tags);
}

/// All in one thread, which waits for the network a millisecond at a time.
int serve(Gateway& gateway, const std::string& address) {
    su_init();
    su_root_t* const root = su_root_create(nullptr);
    su_root_threading(root, 0);
    const std::string url = "sip:" + address + ";transport=udp";
    nua_t* const agent = nua_create(root, on_sip_event, &gateway, NUTAG_URL(url.c_str()),
                                    NUTAG_MEDIA_ENABLE(0), TPTAG_UDP_RMEM(receive_buffer_bytes),
                                    SIPTAG_ALLOW_STR("INVITE, ACK, BYE, CANCEL, OPTIONS"), TAG_END());
    if (agent == nullptr) throw std::runtime_error("cannot listen on " + address);
    std::cout << "listening on " << address << std::endl;
    while (stop_wanted == 0) {
        su_root_step(root, 1);
        gateway.advance();
    }
    gateway.end_calls(false);
    nua_shutdown(agent);
    // A caller that has gone away would keep the stack trying for half a minute.
    const auto last = std::chrono::steady_clock::now() + 2s;
    while (!gateway.shut_down && std::chrono::steady_clock::now() < last) su_root_step(root, 10);
    gateway.print_counts();
    if (gateway.shut_down) nua_destroy(agent);
    return 0;
}

} // namespace

int main(int count, char** words) try {
    std::string address = "127.0.0.1:5060";
    std::string folder = "samples/exchange";
    apz::Settings settings;
    for (int at = 1; at < count; ++at) {
        const std::string_view word = words[at];
        if (word == "--help" || !word.starts_with("--")) {
            std::fputs(usage, word == "--help" ? stdout : stderr);
            return word == "--help" ? 0 : 2;
        }
        const bool has_value = at + 1 < count && !std::string_view(words[at + 1]).starts_with("--");
        const std::string value = has_value ? words[++at] : "";
        if (word == "--listen")
            address = value;
        else if (word == "--exchange")
            folder = value;
        else
            settings.options.emplace_back(word.substr(2), value);
    }
    for (const int number : {SIGINT, SIGTERM}) std::signal(number, [](int) { stop_wanted = 1; });
    Gateway gateway(apz::Machine(apz::System::load({folder}), settings));
    return serve(gateway, address);
} catch (const std::exception& error) {
    std::cerr << "sip-gateway: " << error.what() << '\n';
    return 1;
}
