/* meter.plex for SPIN, with the scheduler written out. Each option of the loop is one transition: an arrival, a
   whole level B job, or the steps of the level C job up to its next scheduling point. PULSES is set with -D. */

#define BILLS 2

chan buffer_b = [PULSES] of { byte };
byte buffer_c, bills_given, pulses_given;
bit given[PULSES];
byte seen, pulses, billed, order;
byte step, units;   /* of the level C job; step 0 is no job */
hidden byte value;

/* An arrival joins only an empty job buffer B. No job sends to it, so one that waited behind another would only
   repeat an order: apz leaves those out too. */
#define ARRIVE(n) :: d_step { n < PULSES && !given[n % PULSES] && empty(buffer_b) -> \
                              given[n % PULSES] = 1; pulses_given++; buffer_b ! n + 1 }

active proctype processor() {
end:
    do
    ARRIVE(0) ARRIVE(1) ARRIVE(2) ARRIVE(3) ARRIVE(4) ARRIVE(5)
    ARRIVE(6) ARRIVE(7) ARRIVE(8) ARRIVE(9) ARRIVE(10) ARRIVE(11)
    :: d_step { bills_given < BILLS && empty(buffer_b) && buffer_c == 0 -> bills_given++; buffer_c++ }
    :: d_step {
           nempty(buffer_b) ->
           buffer_b ? value;
           seen = seen + value;
           pulses = pulses + value;
           order = (order * 3 + value) & 15
       }
    :: d_step {
           empty(buffer_b) && (step != 0 || buffer_c != 0) ->
           if
           :: step == 0 -> buffer_c--
           :: step == 2 -> units = pulses; pulses = 0
           :: step == 3 -> billed = billed + units; units = 0
           :: else
           fi;
           step = (step + 1) % 5
       }
    :: d_step { empty(buffer_b) && step == 0 && buffer_c == 0 -> assert(pulses + billed == seen) }
    od
}
