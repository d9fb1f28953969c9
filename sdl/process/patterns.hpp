// The PLEX that every process block holds: ports, turns, instances, timers and printing.
//
// In these patterns a line with `#` stands once for each data word of the process's longest signal, and one
// with `@` for each word of its longest timer. A line that begins with `?` is only for processes with timers,
// and one that begins with `$` for those with signals that are too large for a port.
#pragma once

#include <string_view>

namespace apz::sdl::patterns {

constexpr std::string_view common_declarations = R"(
NSYMB Z_SIGN = #80000000;  ! Integers are in two's complement !
NSYMB Z_LARGEST = #7FFFFFFF;
NSYMB Z_ENVIRONMENT = #FFFFFFFF;  ! the PId -1 !
VARIABLE T_TARGET 32;
VARIABLE T_LEFT 32;
VARIABLE T_RIGHT 32;
VARIABLE T_LEFT_SIGN 32;
VARIABLE T_RIGHT_SIGN 32;
VARIABLE T_RESULT 32;
VARIABLE T_NEGATIVE 32;
VARIABLE T_TOO_LARGE 32;
VARIABLE T_COUNT 32;
VARIABLE T_WORD 32;
VARIABLE T_START_KEY 32;
VARIABLE C_PAYLOAD 32 BUFFER;  ! the parameters of a large signal !
)";

constexpr std::string_view process_declarations = R"(
NSYMB Z_INSTANCES = {capacity};
NSYMB Z_PORT_SIZE = {port_size};
NSYMB Z_PORT_MASK = {port_mask};  ! the port is a ring !
NSYMB Z_TIMERS = {timers};
VARIABLE C_SERIAL 32 DS;  ! kept over restarts, so that no PId is used again !
VARIABLE C_LIVE 32 DS CLEAR;
VARIABLE C_ANY 32 DS CLEAR;  ! the record that gets signals with no address !
VARIABLE C_NOW 32 DS CLEAR;  ! in milliseconds !
VARIABLE C_THIS 32 DS CLEAR;
VARIABLE C_DEVICE 32 DS CLEAR;
VARIABLE C_VALUE 32 DS CLEAR;
VARIABLE C_NEGATIVE 32 DS CLEAR;
VARIABLE C_FLUSH_SENT 1 DS CLEAR;
VARIABLE C_DRAWS 32 DS;
VARIABLE T_SIGNAL 32;
VARIABLE T_SENDER 32;
VARIABLE T_PLACE 32;  ! in the port, from its head !
VARIABLE T_CELL 32;
VARIABLE T_BEFORE 32;
VARIABLE T_OWN_TURN 32;
VARIABLE T_CALLER 32;
VARIABLE T_GUARDED 32;  ! an enabling condition in a composite state was false !
VARIABLE T_SLOT 32;
VARIABLE T_TICKET 32;
VARIABLE T_DELAY 32;
VARIABLE T_KEY_SIGNAL 32;
VARIABLE T_KEY@ 32;
)";

constexpr std::string_view record_declarations = R"(
VARIABLE SELF 32 DS CLEAR;  ! Null in a free record !
VARIABLE SENDER 32 DS CLEAR;
VARIABLE PARENT 32 DS CLEAR;
VARIABLE OFFSPRING 32 DS CLEAR;
VARIABLE TURN_SENT 2 DS CLEAR;  ! 1 yes, 2 yes but before the last transition !
VARIABLE POLL_SENT 1 DS CLEAR;
VARIABLE PORT_HEAD 16 DS CLEAR;
VARIABLE PORT_COUNT 16 DS CLEAR;
VARIABLE PORT_SIGNAL ({ring}) 16 DS CLEAR;
VARIABLE PORT_SENDER ({ring}) 32 DS CLEAR;
VARIABLE PORT_DATA# ({ring}) 32 DS CLEAR;
?VARIABLE TIMER_COUNT 32 DS CLEAR;  ! the active timers !
?VARIABLE TIMER_SIGNAL ({timers}) 16 DS CLEAR;
?VARIABLE TIMER_TICKET ({timers}) 32 DS CLEAR;  ! 0 once the signal is in the port !
?VARIABLE TIMER_DATA@ ({timers}) 32 DS CLEAR;
?VARIABLE LAST_TICKET 32 DS CLEAR;
?VARIABLE TICKETS_OUT 32 DS CLEAR;
)";

constexpr std::string_view payload_declarations = R"(RECORD PAYLOAD;  ! of a large signal in a port !
        VARIABLE PAYLOAD_WORDS 32 BUFFER;
        VARIABLE PAYLOAD_IN_USE 1 DS CLEAR;
    END RECORD;
    POINTER T_PAYLOAD (PAYLOAD);)";

constexpr std::string_view boot = R"(
! Every start and restart creates the initial instances anew. !
ENTER STTOR WITH +, +, +, +, +, +, T_START_KEY;
    T_TARGET = C_SERIAL * {radix} + {number};
    ON T_COUNT FROM 1 UPTO {initial} DO
        DO NEW_INSTANCE;
    NO;
    SEND {boot} WITH T_TARGET, {initial};
    SEND STTORRY WITH T_START_KEY, 0, 0, 255;
    EXIT;
ENTER {boot} WITH T_TARGET, T_COUNT;
    ON T_WORD FROM 1 UPTO {batch} DO
        SEND {turn} WITH T_TARGET;
        T_TARGET = T_TARGET + {radix};
        IF T_WORD = T_COUNT GOTO DONE;
    NO;
    SEND {boot} WITH T_TARGET, T_COUNT - {batch};
    EXIT;
)";

constexpr std::string_view timeout = R"(
! A delayed signal cannot be called back, so it carries a ticket that RESET and SET make void. !
ENTER {timeout} WITH T_TARGET, T_TICKET;
    DO LOCATE;
    IF THIS:SELF /= T_TARGET GOTO DONE;
    THIS:TICKETS_OUT = THIS:TICKETS_OUT - 1;
    IF THIS:TICKETS_OUT = 0 THEN THIS:LAST_TICKET = 0; FI;
    T_SLOT = THIS:TIMER_COUNT;
TRY_TICKET)
    IF T_SLOT = 0 GOTO DONE;
    T_SLOT = T_SLOT - 1;
    IF THIS:TIMER_TICKET(T_SLOT) /= T_TICKET GOTO TRY_TICKET;
    THIS:TIMER_TICKET(T_SLOT) = 0;
    T_SIGNAL = THIS:TIMER_SIGNAL(T_SLOT);
    T_SENDER = THIS:SELF;
    T_DATA# = 0;
    T_DATA@ = THIS:TIMER_DATA@(T_SLOT);
    GOTO QUEUE;
)";

constexpr std::string_view large_arrival = R"(
! The buffer of a large signal waits in one of its instance's PAYLOAD records, and the port holds that number. !
ARRIVE_LARGE)
    IF T_TARGET = 0 THEN DO ANY_INSTANCE; FI;
    DO LOCATE;
    IF (T_TARGET = 0) (+) (THIS:SELF /= T_TARGET) THEN FREE C_PAYLOAD; GOTO DONE; FI;
    IF THIS:PORT_COUNT = Z_PORT_SIZE GOTO QUEUE;
    T_PAYLOAD = THIS * Z_PORT_SIZE;
NEXT_PAYLOAD)
    IF T_PAYLOAD:PAYLOAD_IN_USE = 1 THEN T_PAYLOAD = T_PAYLOAD + 1; GOTO NEXT_PAYLOAD; FI;
    T_PAYLOAD:PAYLOAD_IN_USE = 1;
    T_DATA1 = T_PAYLOAD;
    TRANSFER {keep} WITH C_PAYLOAD;
ENTRANCE {keep} WITH T_PAYLOAD:PAYLOAD_WORDS;
    GOTO QUEUE;
)";

constexpr std::string_view arrival = R"(
! A signal joins the port of its instance. One for a dead instance is dropped. !
ARRIVE)
    IF T_TARGET = 0 THEN DO ANY_INSTANCE; FI;
    DO LOCATE;
    IF (T_TARGET = 0) (+) (THIS:SELF /= T_TARGET) GOTO DONE;
QUEUE)
    IF THIS:PORT_COUNT = Z_PORT_SIZE THEN
        {port_overflow}
    FI;
    T_CELL = (THIS:PORT_HEAD + THIS:PORT_COUNT) (*) Z_PORT_MASK;
    THIS:PORT_COUNT = THIS:PORT_COUNT + 1;
    THIS:PORT_SIGNAL(T_CELL) = T_SIGNAL;
    THIS:PORT_SENDER(T_CELL) = T_SENDER;
    THIS:PORT_DATA#(T_CELL) = T_DATA#;
    IF THIS:STATE = START GOTO DONE;
)";

constexpr std::string_view turn = R"(
    T_OWN_TURN = 0;
    GOTO SCAN;

! A turn goes behind all that the last transition sent, so that the port holds those signals too. !
ENTER {turn} WITH T_TARGET;
    DO LOCATE;
    IF THIS:SELF /= T_TARGET GOTO DONE;
    T_COUNT = THIS:TURN_SENT;
    THIS:TURN_SENT = 0;
    IF T_COUNT = 2 GOTO LATER;
    IF THIS:STATE = START GOTO START;
    T_OWN_TURN = 1;
    T_PLACE = 0;
)";

constexpr std::string_view scan = R"(
! The port is searched from its head for a signal that the state does not save. !
SCAN)
    T_PLACE = 0;
LOOK)
    IF T_PLACE = THIS:PORT_COUNT GOTO NOTHING;
    DO PEEK;
)";

constexpr std::string_view keep_or_discard = R"(
KEEP)
    T_PLACE = T_PLACE + 1;
    GOTO LOOK;
DISCARD)
    DO TAKE;

! A job makes one transition. The next one, if there may be one, gets a turn of its own. !
NEXT)
    IF THIS:TURN_SENT > 0 THEN THIS:TURN_SENT = 2; FI;
)";

constexpr std::string_view later = R"(
    IF THIS:PORT_COUNT = 0 GOTO DONE;
LATER)
    IF THIS:TURN_SENT = 0 THEN
        THIS:TURN_SENT = 1;
        SEND {turn} WITH THIS:SELF;
    FI;
    EXIT;
NOTHING)
)";

constexpr std::string_view poll = R"(
POLL)
    IF THIS:POLL_SENT = 0 THEN
        THIS:POLL_SENT = 1;
        SEND {poll} WITH THIS:SELF, DELAY 100 MS;
    FI;
    EXIT;
ENTER {poll} WITH T_TARGET;
    DO LOCATE;
    IF THIS:SELF /= T_TARGET GOTO DONE;
    THIS:POLL_SENT = 0;
    GOTO LATER;
)";

constexpr std::string_view stop = R"(
! STOP leaves the record all zero, as a new instance expects it. !
STOP)
    T_PLACE = 0;
EMPTY_PORT)
    IF THIS:PORT_COUNT > 0 THEN DO TAKE; GOTO EMPTY_PORT; FI;
?    T_SLOT = 0;
?EMPTY_TIMERS)
?    IF THIS:TIMER_COUNT > 0 THEN DO DROP_TIMER; GOTO EMPTY_TIMERS; FI;
?    THIS:LAST_TICKET = 0; THIS:TICKETS_OUT = 0;
    THIS:SELF = 0; THIS:SENDER = 0; THIS:PARENT = 0; THIS:OFFSPRING = 0;
    THIS:STATE = STOP; THIS:TURN_SENT = 0; THIS:POLL_SENT = 0;
    C_LIVE = C_LIVE - 1;
)";

constexpr std::string_view instance_routines = R"(
! A PId is a serial number times {radix}, plus {number}. The serial number also gives the record. !
BEGIN NEW_INSTANCE;
NEXT_SERIAL)
    IF C_SERIAL = Z_LARGEST / {radix} THEN
        {pid_overflow}
    FI;
    THIS = C_SERIAL - C_SERIAL / Z_INSTANCES * Z_INSTANCES;
    C_SERIAL = C_SERIAL + 1;
    IF THIS:SELF /= 0 GOTO NEXT_SERIAL;
    THIS:SELF = (C_SERIAL - 1) * {radix} + {number};
    THIS:STATE = START;
    THIS:TURN_SENT = 1;
    IF C_LIVE = 0 THEN C_ANY = THIS; FI;
    C_LIVE = C_LIVE + 1;
END NEW_INSTANCE;

BEGIN LOCATE;
    THIS = T_TARGET / {radix} - T_TARGET / {radix} / Z_INSTANCES * Z_INSTANCES;
END LOCATE;

! The same instance is chosen for as long as it lives. !
BEGIN ANY_INSTANCE;
TRY_RECORD)
    THIS = C_ANY;
    T_TARGET = THIS:SELF;
    IF (T_TARGET = 0) (*) (C_LIVE > 0) THEN
        C_ANY = C_ANY + 1 - (C_ANY + 1) / Z_INSTANCES * Z_INSTANCES;
        GOTO TRY_RECORD;
    FI;
END ANY_INSTANCE;
)";

constexpr std::string_view port_routines = R"(
BEGIN PEEK;
    T_CELL = (THIS:PORT_HEAD + T_PLACE) (*) Z_PORT_MASK;
    T_SIGNAL = THIS:PORT_SIGNAL(T_CELL);
END PEEK;

! Consumes the signal at T_PLACE. Only now does a timer stop being active. !
BEGIN TAKE;
    DO PEEK;
    THIS:SENDER = THIS:PORT_SENDER(T_CELL);
    T_DATA# = THIS:PORT_DATA#(T_CELL);
    DO REMOVE;
$    IF {is_large} THEN
$        T_PAYLOAD = T_DATA1;
$        FREE T_PAYLOAD:PAYLOAD_WORDS;
$        T_PAYLOAD:PAYLOAD_IN_USE = 0;
$    FI;
?    IF T_SIGNAL >= {first_timer} THEN
?        T_KEY_SIGNAL = T_SIGNAL;
?        T_KEY@ = T_DATA@;
?        DO FIND_TIMER;
?        DO DROP_TIMER;
?    FI;
END TAKE;

! Closes the gap at T_CELL: the saved signals before it move up, in order. !
BEGIN REMOVE;
MOVE_UP)
    IF T_CELL /= THIS:PORT_HEAD THEN
        T_BEFORE = (T_CELL - 1) (*) Z_PORT_MASK;
        THIS:PORT_SIGNAL(T_CELL) = THIS:PORT_SIGNAL(T_BEFORE);
        THIS:PORT_SENDER(T_CELL) = THIS:PORT_SENDER(T_BEFORE);
        THIS:PORT_DATA#(T_CELL) = THIS:PORT_DATA#(T_BEFORE);
        T_CELL = T_BEFORE;
        GOTO MOVE_UP;
    FI;
    THIS:PORT_SIGNAL(T_CELL) = 0; THIS:PORT_SENDER(T_CELL) = 0;
    THIS:PORT_DATA#(T_CELL) = 0;
    THIS:PORT_COUNT = THIS:PORT_COUNT - 1;
    THIS:PORT_HEAD = (T_CELL + 1) (*) Z_PORT_MASK;
    IF THIS:PORT_COUNT = 0 THEN THIS:PORT_HEAD = 0; FI;
END REMOVE;
)";

constexpr std::string_view timer_routines = R"(
! Gives T_SLOT = TIMER_COUNT if the timer is not active. !
BEGIN FIND_TIMER;
    T_SLOT = 0 - 1;
NEXT_SLOT)
    T_SLOT = T_SLOT + 1;
    IF T_SLOT < THIS:TIMER_COUNT THEN
        IF THIS:TIMER_SIGNAL(T_SLOT) /= T_KEY_SIGNAL GOTO NEXT_SLOT;
        IF THIS:TIMER_DATA@(T_SLOT) /= T_KEY@ GOTO NEXT_SLOT;
    FI;
END FIND_TIMER;

BEGIN DROP_TIMER;
    T_COUNT = THIS:TIMER_COUNT - 1;
    THIS:TIMER_COUNT = T_COUNT;
    THIS:TIMER_SIGNAL(T_SLOT) = THIS:TIMER_SIGNAL(T_COUNT); THIS:TIMER_SIGNAL(T_COUNT) = 0;
    THIS:TIMER_TICKET(T_SLOT) = THIS:TIMER_TICKET(T_COUNT); THIS:TIMER_TICKET(T_COUNT) = 0;
    THIS:TIMER_DATA@(T_SLOT) = THIS:TIMER_DATA@(T_COUNT); THIS:TIMER_DATA@(T_COUNT) = 0;
END DROP_TIMER;

! The signal of a timer that has expired is taken out of the port. !
BEGIN RESET_TIMER;
    DO FIND_TIMER;
    IF T_SLOT < THIS:TIMER_COUNT THEN
        IF THIS:TIMER_TICKET(T_SLOT) = 0 THEN DO UNQUEUE_TIMER; FI;
        DO DROP_TIMER;
    FI;
END RESET_TIMER;

BEGIN UNQUEUE_TIMER;
    T_CELL = THIS:PORT_HEAD - 1;
NEXT_CELL)
    T_CELL = (T_CELL + 1) (*) Z_PORT_MASK;
    IF THIS:PORT_SIGNAL(T_CELL) /= T_KEY_SIGNAL GOTO NEXT_CELL;
    IF THIS:PORT_DATA@(T_CELL) /= T_KEY@ GOTO NEXT_CELL;
    DO REMOVE;
END UNQUEUE_TIMER;

BEGIN SET_TIMER;
    DO RESET_TIMER;
    T_SLOT = THIS:TIMER_COUNT;
    IF T_SLOT = Z_TIMERS THEN
        {timer_overflow}
    FI;
    THIS:TIMER_COUNT = T_SLOT + 1;
    THIS:TICKETS_OUT = THIS:TICKETS_OUT + 1;
    THIS:LAST_TICKET = (THIS:LAST_TICKET (*) Z_LARGEST) + 1;
    THIS:TIMER_TICKET(T_SLOT) = THIS:LAST_TICKET;
    THIS:TIMER_SIGNAL(T_SLOT) = T_KEY_SIGNAL;
    THIS:TIMER_DATA@(T_SLOT) = T_KEY@;
    IF (T_DELAY = 0) (+) (T_DELAY >= Z_SIGN) THEN
        SEND {timeout} WITH THIS:SELF, THIS:LAST_TICKET;
    ELSE
        SEND {timeout} WITH THIS:SELF, THIS:LAST_TICKET, DELAY T_DELAY MS;
    FI;
END SET_TIMER;
)";

constexpr std::string_view draw = R"(
! The next pseudo-random word of this process, in T_RESULT: a hash of the seed and a counter. !
BEGIN DRAW;
    C_DRAWS = C_DRAWS + 1;
    T_RESULT = SDL__SEED;
    DO SCRAMBLE;
    T_RESULT = T_RESULT + {number};
    DO SCRAMBLE;
    T_RESULT = T_RESULT + C_DRAWS * 2654435769;
    DO SCRAMBLE;
END DRAW;

! The last step of MurmurHash3. !
BEGIN SCRAMBLE;
    T_RESULT = (T_RESULT (=) (T_RESULT => 16)) * 2246822507;
    T_RESULT = (T_RESULT (=) (T_RESULT => 13)) * 3266489909;
    T_RESULT = T_RESULT (=) (T_RESULT => 16);
END SCRAMBLE;
)";

constexpr std::string_view flush = R"(
! A line that no writeln has ended by the next tick is printed as it is. !
ENTER {flush};
    C_FLUSH_SENT = 0;
    IF C_DEVICE /= 0 THEN
        WRITE AFTER 1 NL, ID IS C_DEVICE, ABRANCH IS NO_DEVICE;
        RELEASE DEVICE, ID IS C_DEVICE, ABRANCH IS NO_DEVICE;
        C_DEVICE = 0;
    FI;
    EXIT;

)";

constexpr std::string_view printing_routines = R"(
NO_DEVICE)
    {no_device}

BEGIN INSERT_SIGN;
    IF C_VALUE >= Z_SIGN THEN
        C_VALUE = 0 - C_VALUE;
        INSERT STRING "-", ID IS C_DEVICE;
    FI;
END INSERT_SIGN;

BEGIN INSERT_INTEGER;
    DO INSERT_SIGN;
    INSERT VALUE C_VALUE, ID IS C_DEVICE;
END INSERT_INTEGER;

BEGIN INSERT_SECONDS;
    DO INSERT_SIGN;
    INSERT VALUE C_VALUE / 1000, ID IS C_DEVICE;
    C_VALUE = C_VALUE - C_VALUE / 1000 * 1000;
    IF C_VALUE > 0 THEN INSERT STRING ".", ID IS C_DEVICE; FI;
NEXT_DECIMAL)
    IF C_VALUE > 0 THEN
        INSERT VALUE C_VALUE / 100, ID IS C_DEVICE;
        C_VALUE = (C_VALUE - C_VALUE / 100 * 100) * 10;
        GOTO NEXT_DECIMAL;
    FI;
END INSERT_SECONDS;

BEGIN INSERT_WIDE;
    IF C_NEGATIVE = 1 THEN
        C_VALUE = 0 - C_VALUE; C_NEGATIVE = 0;
        INSERT STRING "-", ID IS C_DEVICE;
    FI;
    INSERT VALUE C_VALUE, ID IS C_DEVICE;
END INSERT_WIDE;

BEGIN INSERT_OCTET;
    IF C_VALUE = 10 THEN WRITE AFTER 1 NL, ID IS C_DEVICE, ABRANCH IS NO_DEVICE; FI;
    IF C_VALUE > 127 THEN INSERT STRING "?", ID IS C_DEVICE; FI;
    DO INSERT_CHARACTER;
END INSERT_OCTET;


)";

} // namespace apz::sdl::patterns
