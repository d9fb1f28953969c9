// Seeded random systems for the tests of the search, with the inputs to search over.
#pragma once

#include "lab/verify/exploration/explore.hpp"

#include <fmt/format.h>

namespace apz::lab::exploration {

/// One block with a loop over its file at level C or D, three entries for arrivals, and two for their
/// signals. Even seeds search the loop against a few arrivals. Odd seeds leave it out and search more
/// arrivals, whose jobs all note their order in Z.
class RandomSystem {
public:
    /// It is never true, and its failure shows every stored variable.
    static constexpr const char* invariant =
        "T.X + T.Y + T.Z + T.0:F + T.1:F + T.2:F + T.3:F + T.4:F + 1 = 0";

    struct Input {
        std::string text;
        Stimulus stimulus; ///< Without an arrival's route and data, which `text` gives.
    };

    explicit RandomSystem(std::uint64_t seed) : random_(seed, "system"), audits_(seed % 2 == 0) {
        has_timers_ = one_in(3);
        has_forlopps_ = one_in(4);
        write_block();
        choose_inputs();
        choose_machine();
    }

    /// All that is needed to try it on the command line.
    std::string description() const {
        std::string all = text + regional_text;
        for (const auto& [arrival, stimulus] : inputs)
            all += stimulus.kind == Stimulus::Kind::fault ? "--faults 1 "
                   : stimulus.kind == Stimulus::Kind::command
                       ? fmt::format("--command '{}' ", stimulus.text)
                       : fmt::format("--{} '{}ns {}' ", stimulus.after == cp::none ? "send" : "then",
                                     stimulus.earliest.ns, arrival);
        for (const std::string& cost : costs) all += fmt::format("--cost '{}' ", cost);
        if (until != cp::never) all += fmt::format("--until {}ns ", until.ns);
        return all + fmt::format("--buffer-size {} --job-limit {} --job-time {}ns --step-time {}ns --rp-time "
                                 "{}ns --small-time {}ns",
                                 options.buffer_size, options.job_limit, options.job_time.ns,
                                 options.step_time.ns, options.rp_time.ns, options.outage[0].ns);
    }

    std::string text;
    std::string regional_text; ///< May be empty.
    std::vector<Input> inputs;
    cp::Options options;
    cp::Duration until = cp::never;
    std::vector<std::string> costs;

private:
    static constexpr cp::Word records = 5;

    bool one_in(cp::Word count) { return random_.uniform(1, count) == 1; }
    cp::Word record() { return random_.uniform(0, records - 1); }
    std::string pick(std::initializer_list<std::string> choices) {
        return choices.begin()[random_.uniform(0, static_cast<cp::Word>(choices.size() - 1))];
    }

    void write_block() {
        std::string signals = "SIGNAL OUT; LEVEL R; END SIGNAL; SIGNAL RP; LEVEL R; DATA N; END SIGNAL;\n"
                              "SIGNAL ASK; TYPE IS 2; DATA N; END SIGNAL;\n"
                              "SIGNAL YES; TYPE IS 3; DATA N; END SIGNAL;\n";
        std::string program =
            "RECEIVE ASK WITH P; Y = P:F; RETURN YES WITH P;\n"
            "BEGIN CALL; SEND ASK WITH P, WAIT FOR YES IN L; L) RETRIEVE YES WITH P; END CALL;\n"
            "COMMAND BUMP, ID IS I; Z = Z * 8 + 7; EXIT;\n"
            "ENTER FLRELEASE WITH P; Z = Z * 8 + 6; P:F = 0; EXIT;\n";
        const auto add_entry = [&](std::string_view name, std::string_view level, const std::string& body) {
            signals += fmt::format("SIGNAL {}; LEVEL {} BUFFER; DATA N; END SIGNAL;\n", name, level);
            program += fmt::format("ENTER {} WITH P; V = 0; {} EXIT;\n", name, body);
        };
        add_entry("AUDIT", pick({"C", "D"}), audit());
        for (const char* name : {"IN0", "IN1", "IN2"}) {
            const std::string level = pick({"A", "B", "B", "C"});
            add_entry(name, level, statements(true, "P + 1"));
        }
        for (const char* name : {"NEXT0", "NEXT1"}) {
            const std::string level = pick({"A", "B", "B", "C", "D"});
            add_entry(name, level, statements(false, "7"));
        }
        const bool ticks = one_in(5);
        if (ticks) add_entry("TICK", "A", fmt::format("P = {}; X = P:F (*) 1;", record()));
        text = fmt::format(
            "{}DOCUMENT T; DECLARE; VARIABLE X 4 DS; VARIABLE Y 4 DS; VARIABLE Z 32 DS; VARIABLE V;\n"
            "VARIABLE I; RECORD R; VARIABLE F 4 DS; END RECORD; POINTER P (R); POINTER Q (R); END DECLARE;\n"
            "PROGRAM; PLEX;\n{}END PROGRAM; DATA; SIZE OF R = {}; {} END DATA; END DOCUMENT;\n",
            signals, program, records, ticks ? "JOB TABLE TICK EVERY 100 MS;" : "");
    }

    std::string audit() {
        const std::string pass = pick(
            {"P:F = P:F + 1;", "V = P:F; P:F = V + 1;", "V = V * 2 + P:F;", "IF P:F = 0 THEN P:F = 3; FI;",
             "DISABLE INTERRUPT; V = P:F; P:F = V + 1; ENABLE INTERRUPT;", "P:F = X;",
             "DO CALL; V = 1; P:F = 2;", "IF P:F /= 0 THEN SEND NEXT0 WITH P; FI;"});
        return fmt::format("ON P FROM 0 UPTO {} DO {} NO; {}", records - 1, pass,
                           pick({"", "Y = V;", "X = X + 1;"}));
    }

    std::string statement(bool may_send) {
        const cp::Word next = random_.uniform(0, 1);
        if (may_send && one_in(audits_ ? 3 : 2))
            return fmt::format("SEND NEXT{} WITH P{};", next,
                               has_timers_ && one_in(2) ? pick({", DELAY 100 MS", ", DELAY 200 MS"}) : "");
        if (has_forlopps_ && one_in(2))
            return pick({"FLSTART; FLJOIN P;", "FLRESUME 1; FLSTOP;", "Y = FID;"});
        const std::string other = fmt::format("Q = {};", record());
        return pick({"P:F = P:F * 2 + 1;", "P:F = 0;", "X = X * 2 + P:F;", "Y = Y + 1;", "X = X * 3 + 1;",
                     "SEND OUT;", other + " P:F = Q:F;", "IF Y /= 0 THEN " + other + " Y = Q:F + 1; FI;",
                     "Q = X (*) 3; Q:F = Q:F + 2;", "IF P:F = 2 (*) X = 1 THEN SEND PROGERROR; FI;",
                     audits_ ? "ON I FROM 1 UPTO 40 DO V = V + 1; NO;" : "V = 1;"});
    }

    std::string statements(bool may_send, std::string_view digit) {
        std::string all = audits_ ? "" : fmt::format("Z = Z * 8 + {}; ", digit);
        for (cp::Word count = audits_ ? random_.uniform(1, 2) : 1; count > 0; --count)
            all += statement(may_send) + ' ';
        return all;
    }

    void choose_inputs() {
        const bool upset = one_in(4), regional = !audits_ && one_in(5);
        const cp::Word arrivals = (audits_ ? 3 : 4) - (upset && one_in(2) ? 1 : 0);
        for (cp::Word index = 0; index < arrivals; ++index) {
            const std::string name = audits_ && (index == 0 || one_in(7)) ? "AUDIT"
                                     : regional && index == 1             ? "RP"
                                                                          : pick({"IN0", "IN1", "IN2"});
            Input& input = inputs.emplace_back(Input{fmt::format("{} {}", name, audits_ ? record() : index)});
            if (index > 0 && one_in(audits_ ? 5 : 2)) input.stimulus.after = index - 1;
            if (one_in(20)) input.stimulus.earliest = cp::microsecond * random_.uniform(1, 9);
        }
        if (regional)
            regional_text =
                fmt::format("DOCUMENT W; DECLARE; VARIABLE N; END DECLARE; PROGRAM; PLEX;\n"
                            "ENTER RP WITH N; SEND IN0 WITH N{}; EXIT; END PROGRAM; END DOCUMENT;\n",
                            pick({"", ", DELAY 0 US"}));
        if (!upset) return;
        const Stimulus command{.kind = Stimulus::Kind::command, .text = pick({"SYREI:RANK=SMALL;", "BUMP;"})};
        inputs.push_back({"", one_in(2) ? Stimulus{Stimulus::Kind::fault} : command});
    }

    void choose_machine() {
        if (one_in(4)) options.buffer_size = random_.uniform(2, 5);
        if (one_in(8)) options.step_time = cp::microsecond * 20;
        if (one_in(3)) options.outage[0] = {};
        if (one_in(8)) costs.push_back(pick({"AUDIT 5us", "IN0 5us", "NEXT0 5us"}));
        if (one_in(8)) (one_in(2) ? options.step_time : options.job_time) = {};
        if (one_in(12)) options.rp_time = cp::microsecond * 2;
        if (one_in(12)) options.job_limit = random_.uniform(8, 30);
        if (one_in(8)) until = one_in(2) ? cp::microsecond * random_.uniform(3, 12) : cp::millisecond * 200;
    }

    cp::Random random_;
    bool audits_;
    bool has_timers_ = false;
    bool has_forlopps_ = false;
};

} // namespace apz::lab::exploration
