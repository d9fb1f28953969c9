// Compiles a block, and answers each of its level R signals a second later.
#include <apz/apz.hpp>

#include <cstdio>

int main() try {
    using namespace std::chrono_literals;
    apz::Machine machine(apz::System::compile(R"(
        SIGNAL PING;  LEVEL B BUFFER;  DATA N;  END SIGNAL;
        SIGNAL PONG;  LEVEL R;         DATA N;  END SIGNAL;
        DOCUMENT ECHO;
        DECLARE;  VARIABLE CSUM 32 DS;  VARIABLE N;  END DECLARE;
        PROGRAM; PLEX;
          ENTER PING WITH N;  CSUM = CSUM + N;  SEND PONG WITH N + 1;  EXIT;
        END PROGRAM; END DOCUMENT;)"));

    machine.observe([&](const apz::Event& event) {
        if (event.kind == apz::Event::Kind::signal) machine.send(event.time + 1s, "PING", event.data);
    });
    machine.send(0s, "PING", {1U});
    machine.run_until(10s);
    std::printf("ECHO.CSUM = %u\n", std::get<std::uint32_t>(machine.read("ECHO.CSUM")[0]));
} catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    return 1;
}
