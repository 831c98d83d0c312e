// The vocabulary of the headings that instruments, programs and people write, mostly in English and German.
#include "solver/input/heading_vocabulary.h"

#include "support/status.h"

#include <string.h>
#include <strings.h>

const char WORD_GAPS[] = " _,:";

const NamedQuantity NAMED_QUANTITIES[] = {{"index|point|points|sample|no|nr|number|row|cycle|cycles", "1"},
                                          {"time|times|zeit|temps|tiempo", "s"},
                                          {"freq|frequency|frequenz", "Hz"},
                                          {"voltage|volts|potential|spannung", "V"},
                                          {"current|strom", "A"},
                                          {"charge", "C"},
                                          {"polarization|polarisation", "C/m2"},
                                          {"field", "V/m"},
                                          {"force", "N"},
                                          {"pressure|stress|traction", "Pa"},
                                          {"displacement", "m"},
                                          {"velocity", "m/s"},
                                          {"acceleration", "m/s2"},
                                          {"temperature|temp", "K"},
                                          {"impedance|resistance|reactance", "ohm"},
                                          {"admittance|conductance|susceptance", "S"},
                                          {"capacitance", "F"},
                                          {"inductance", "H"},
                                          {"phase|angle|theta", "rad"}};

const int NAMED_QUANTITY_COUNT = COUNT_OF(NAMED_QUANTITIES);

const char QUANTITY_SYMBOLS[] = "t|f|u|v|e|i|p|q|z|y|r|x|g|b|c|l|d|cp|cs|lp|ls|rp|rs|phi|strain|value|signal|amplitude";

const char PART_WORDS[] = "re|im|real|imag|imaginary|mag|magnitude|abs|mod|modulus|arg|phase|lin|linear|data|mem|"
                          "memory|out|z|y|cp|cs|lp|ls|rp|rs|d|q|tg";

const char QUALIFIER_WORDS[] =
    "in|input|output|top|bottom|left|right|front|back|upper|lower|tip|base|drive|drv|driving|applied|source|src|"
    "supply|gate|drain|bias|load|pulse|ramp|wave|waveform|sweep|step|steps|stamp|axis|set|setpoint|target|ref|"
    "reference|measured|meas|monitor|sense|probe|raw|filtered|smooth|smoothed|corrected|fit|sim|mean|avg|average|"
    "min|max|peak|pp|rms|ac|dc|rel|relative|elapsed|total|values|level|offset|part|series|parallel|s|p|pos|neg|plus|"
    "minus|high|low|ext|external|dut|device|film|piezo|electrode|cap|ch|channel|trace|amp|gen|generator|scope|xx|yy|"
    "zz|xy|xz|yz|anode|cathode|emitter|collector|plate|pad|contact|terminal|node|ground|gnd|sample|specimen|"
    "capacitor|actuator|sensor|stack|substrate|layer|cell|ferro|fe|pzt|inner|outer|center|centre|middle|side|across|"
    "app|appl|command|cmd|control|ctrl|demand|desired|nominal|actual|ideal|programmed|requested|excitation|stimulus|"
    "forcing|profile|shape|pattern|sequence|program|protocol|history|curve|list|array|vector|column|col|table|"
    "poling|write|read|preset|reset|switching|hold|test|pund|sine|sinus|triangle|triangular|square|sawtooth|train|"
    "up|down|forward|reverse|positive|negative|first|last|start|end|initial|final|new|old|original|measurement|"
    "experiment|experimental|exp|simulated|simulation|model|calculated|calc|computed|recorded|interpolated|interp|"
    "scaled|normalized|normalised|norm|shifted|averaged|clean|absolute|drop|difference|diff|awg|smu|daq|amplifier|"
    "prog|filt|vec|arr|val|vals|hv|lv|tot|sum|net|eff|stim|exc|trig|mon|bot|sig|run|oben|unten|soll|ist";

const char *word_after(const char *list) {
  const char *end = list + strcspn(list, "|");
  return *end ? end + 1 : end;
}

bool word_is_one_of(const char *word, const char *choices) {
  const size_t length = strlen(word);
  for (const char *at = choices; *at; at = word_after(at))
    if (strcspn(at, "|") == length && !strncasecmp(at, word, length)) return true;
  return false;
}

bool word_names_quantity(const char *word) {
  for (int k = FIRST_PHYSICAL_QUANTITY; k < NAMED_QUANTITY_COUNT; k++)
    if (word_is_one_of(word, NAMED_QUANTITIES[k].words)) return true;
  return word_is_one_of(word, QUANTITY_SYMBOLS);
}
