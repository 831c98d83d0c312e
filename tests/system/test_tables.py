"""The one reader of tables: headers, units, preambles and blocks, and numbers that are read whole or refused."""
import numpy as np
import pytest
from conftest import PLATES, ROOT, read_table

FAULTS = ROOT / "tests" / "cases" / "faults" / "tables"
WAVE = (FAULTS / "wave.cfg").read_text()
PEAK = np.interp(np.linspace(0, 10, 21), [0, 5, 10], [0, 3, 0])
MS_MV, MS_V, S_V = "0,0\n5,3000\n10,0\n", "0,0\n5,3\n10,0\n", "0,0\n0.005,3\n0.01,0\n"


def wave(ferrogen, text, keys="", **options):
    ferrogen.case(text, "wave.csv")
    return ferrogen.run(WAVE.replace('"wave.csv";', f'"wave.csv"; {keys}'), **options)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("name", ["time_ms.csv", "preamble.txt", "blocks.dat", "late_start.csv"])
def test_waveforms_of_testers_peak_with_3_volts_at_5_ms(ferrogen, name, ranks):
    run = ferrogen.run(WAVE, f"analysis.voltage.top.table={FAULTS / name}", ranks=ranks)
    expected = np.interp(run["time"], [2e-5 * (name == "late_start.csv"), 5e-3, 1e-2], [0, 3, 0])
    assert run["voltage_top"] == pytest.approx(expected, abs=1e-9) and run["voltage_top"].max() == pytest.approx(3)


SAME_WAVE = [
    "time ms,voltage mV\n" + MS_MV,
    "time（ms），voltage【mV】\n" + MS_MV,
    "t{ms},U<mV>\n" + MS_MV,
    "t/ms,Voltage V / mV\n" + MS_MV,
    "Time in milliseconds,Drive_Voltage_millivolts\n" + MS_MV,
    "TIME(MS),VOLTAGE(MV)\n" + MS_MV,
    "time_msec,voltage_top_mv\n" + MS_MV,
    "ms,mV\n" + MS_MV,
    "Time (ms) since trigger,U_mV_raw\n" + MS_MV,
    "time,voltage\nms,mV\nsample 7,first run\n" + MS_MV,
    "# time_ms voltage_mV\n" + MS_MV.replace(",", " "),
    "time ms voltage mV\n" + MS_MV.replace(",", " "),
    "time_µs,V(out)\n0,0\n5000,3\n10000,0\n",
    "time_ms,1\n" + MS_V,
    "t [ms],,U\n0,,0\n５,,３．０\n10,,0\n",
    '```csv\nt [us];U [mV];notes\n0;0;"two\nlines"\n5.000,0;3 000\n10\'000;0\n```\n',
    "time,voltage_top\n" + S_V,
    "time,voltage_A\n" + S_V,
    "t,V_app\n" + S_V,
    "Model,XY\nPoints,3\nRate,200\nDate,2026-01-05\nTime [ms],Applied Voltage\n" + MS_V + "\nPeak:,3\nEnd of data\n",
    "Time [s],I [A]\n0,1\n1,1\n\nSecond part\nTime [ms],U [V]\n" + MS_V,
    "No.  Drive Voltage  Time (ms)\n1 0 0\n2 3 5\n3 0 10\n",
    "current_mA,time_ms,U_V\n7,0,0\n7,5,3\n7,10,0\n",
    "elapsedTimeMs,voltageMv\n" + MS_MV,
    "Time..ms.,Drive.Voltage..mV.\n" + MS_MV,
    "tms,UmV\n" + MS_MV,
    "Time [mSec.],Voltage (measured)\n" + MS_V,
    "time,voltage_anode\n" + S_V,
    "Time Ms,Voltage Mv\n" + MS_MV,
    "time_vec,Voltage Reading\n" + S_V,
    "time,Vpv\n" + S_V,
    "t,U(t)\n" + S_V,
    "time\tV(n001)\n" + S_V.replace(",", "\t"),
    ",t,V\n0,0,0\n1,0.005,3\n2,0.01,0\n",
    "Model,XY\n\nType,ANALOG\nHorizontal Units,s\nSample Interval,5e-3\nRecord Length,3\nVertical Units,V\n\nTIME,CH1\n"
    + S_V,
    "X,CH1,Start,Increment,\nSequence,Volt,-5.0e-03,5.0e-03\n0,0,\n1,0,\n2,3,\n3,0,\n",
    "# Unit 2, delay 5 ms\ntime,CH1 x10\n" + S_V,
    "# units: ms\ntime,U\n0 ms,0\n5 ms,3\n10 ms,0\n",
]


@pytest.mark.parametrize("text", SAME_WAVE, ids=range(len(SAME_WAVE)))
def test_each_spelling_gives_the_same_wave(ferrogen, text):
    assert wave(ferrogen, text)["voltage_top"] == pytest.approx(PEAK, abs=1e-9)


LOOPS = "".join(f"Table {k}\nArea [mm2]: 1\nTime [ms],V [V]\n0,0\n5,{k}\n10,0\n\n" for k in (1, 3, 2))
DOUBTFUL = [
    ("time_blorb,U\n" + MS_V, "", 'wave.csv:1: column 1, "time_blorb": "blorb" is not a known unit'),
    ("t,voltage_top_kVx\n" + S_V, "", '"kVx" is not a known unit'),
    ("t,signal mA\n" + S_V, "", '"mA" is not a known unit that can be converted to V'),
    ("t,U_m_V\n" + S_V, "", 'is "m" part of the name, or a prefix of V?'),
    ("t,current_A\n" + S_V, "", "can be converted to V"),
    ("time,U\nblorb,V\n" + S_V, "", '"blorb" is not a known unit'),
    ("time_ms (s),U\n" + S_V, "", "two units"),
    ("time (ms) [s],U\n" + S_V, "", "two units"),
    ("t,U [mV]\n0,0\n1,1/2\n", "", "wave.csv:3: column 2"),
    ("t,V+ [V],V- [V]\n0,0,0\n1,1,1\n", "", 'choose one with column = "...", by its name or number: 2 "V+", 3 "V-"'),
    (LOOPS, "", 'as with block = 2: 1 at line 3 ("Table 1"), 2 at line 10 ("Table 3")'),
    ("time [s] x 1e-3,U\n" + MS_V, "", "which way the factor in this name goes"),
    ("t,voltage_milivolt\n" + S_V, "", '"milivolt" is not a known unit'),
    ("t,U*1000\n" + S_V, "", "which way the factor in this name goes"),
    ("Model,XY\nHorizontal Units,ms\n\nTIME,CH1\n" + MS_V, "", "it has no unit, but line 2 speaks of ms"),
    ("# units: s, mV\ntime,voltage\n" + S_V, "", "it has no unit, but line 1 speaks of mV"),
    ("t,U\n0,0\n0.005,+9.90000E+37\n0.01,0\n", "", "wave.csv:3: column 2: +9.90000E+37 is what an instrument writes"),
    (LOOPS, "block = 4;", 'no block "4"'),
    ("t,U\n0,0\n1,1\noverload\n2,1\n", "", "wave.csv:5: a second block"),
    ("t,U\n0,0\n1,1\nerror,error\n2,1\n3,1\n", "", "wave.csv:4: a second block"),
    ("t,U\n0,0\n1,1\nNaN,NaN\n", "", "wave.csv:4: column 1"),
    ("t,U\n1700000000,0\n1700000001,1\n", "", "wave.csv:2: the first time, 1.7e+09 s, is not before the end"),
]


@pytest.mark.parametrize("text, keys, cause", DOUBTFUL, ids=range(len(DOUBTFUL)))
def test_what_is_doubtful_is_refused_with_its_cause(ferrogen, text, keys, cause):
    assert cause in wave(ferrogen, text, keys, status=2).output


@pytest.mark.parametrize(
    "text, keys",
    [
        (LOOPS, "block = 2;"),
        (LOOPS, 'block = "table 3";'),
        ("time_ms,a_mV,b_mV\n0,1,0\n5,1,3000\n10,1,0\n", 'column = "b";'),
        ("time,voltage_blorb\n" + S_V, 'column = "voltage_blorb";'),
        ("Time [s],V [V],Time [ms],V [V]\n0,1,0,0\n1,1,5,3\n2,1,10,0\n", "column = 4;"),
    ],
    ids=range(5),
)
def test_keys_choose_block_and_column(ferrogen, text, keys):
    assert wave(ferrogen, text, keys)["voltage_top"] == pytest.approx(PEAK, abs=1e-9)


def test_a_file_name_keeps_its_full_width(ferrogen):
    ferrogen.case(S_V, "波形（１）.csv")
    assert ferrogen.run(WAVE, "analysis.voltage.top.table=波形（１）.csv")["voltage_top"] == pytest.approx(PEAK, abs=1e-9)


def test_a_late_start_holds_the_first_value(ferrogen):
    run = ferrogen.run(WAVE, 'analysis.voltage.top={ points = ("2 ms", 1, "4 ms", 3); }')
    assert run["voltage_top"][1:] == pytest.approx(np.interp(run["time"][1:], [2e-3, 4e-3], [1, 3]))


SWEEP = PLATES + (
    'parameters = { U = "1 V"; R = "1 ohm"; E = "1 V/m"; U_mV = 1; };'
    'stages = { duration = 1; step = 1; voltage = { top = "U * R * E * U_mV"; }; };'
    'sweep = { table = "points.csv"; };'
)


@pytest.mark.parametrize(
    "text, keys, expected",
    [
        ("U mV,R_kOhm,E kV/cm\n250,2,3\n", [], {"U": 0.25, "R": 2e3, "E": 3e5}),
        ("U_mV\n250\n", [], {"U_mV": 250}),
        ("R [MΩ]\n2\n", [], {"R": 2e6}),
        ("Operator,Kim\nRun,7\nU (mV),R\n250,2\n", [], {"U": 0.25, "R": 2}),
        ("First\nU,R\n1,2\n\nSecond\nU,R\n3,4\n", ["sweep.block=Second"], {"U": 3, "R": 4}),
    ],
    ids=range(5),
)
def test_tables_of_sweeps(ferrogen, text, keys, expected):
    ferrogen.case(text, "points.csv")
    (point,) = ferrogen.study("sweep", SWEEP, *keys).summary["points"]
    assert point["values"] == pytest.approx(expected)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("U_blorb\n1\n", 'points.csv:1: column 1, "U_blorb": "blorb" is not a known unit'),
        ("R (MOHM)\n1\n", '"MOHM" may mean mohm or Mohm'),
        ("U,R\n1,2\n\nU,R\n3,4\n", "a second block"),
    ],
    ids=range(3),
)
def test_doubtful_tables_of_sweeps(ferrogen, text, cause):
    ferrogen.case(text, "points.csv")
    assert cause in ferrogen.study("sweep", SWEEP, status=2).output


def test_rows_of_words_are_points_too(ferrogen):
    ferrogen.case("Series 2\nU,stages.1.name\n1,a\nU_mV,b\n3,c\nU_mV / 2,d\n", "points.csv")
    points = ferrogen.study("sweep", SWEEP).summary["points"]
    assert [point["values"]["U"] for point in points] == [1, 1, 3, 0.5]


def test_a_table_of_modes_with_preamble_blocks_and_units(ferrogen):
    block = "mode,frequency_kHz,damping ratio %,charge_top\n1,{},2,1e-3\n\n"
    ferrogen.case("Mesh\nnodes,cells\n100,80\n\n" + block.format(30) + block.format(40), "modes.csv")
    case = 'reduced = { table = "modes.csv"; block = 2; capacitance = "1 nF"; }; analysis = { type = "modal"; };'
    (mode,) = read_table(ferrogen.run(case).folder / "modes.csv")
    assert [float(mode["frequency"]), float(mode["damping_ratio"])] == pytest.approx([40e3, 0.02])


@pytest.mark.parametrize(
    "keys, overrides, frequency",
    [
        ("", ["reduced.block=2"], 40e3),
        ("block = 1;", ["reduced.block=2"], 40e3),
        ("block = 1;", ["reduced.table=modes.csv", "reduced.block=2"], 40e3),
        ("", ["reduced.block=2", "reduced.modes.1.frequency=50 kHz"], 50e3),
    ],
)
def test_the_block_of_modes_can_be_set_from_the_command_line(ferrogen, keys, overrides, frequency):
    ferrogen.case("".join(f"frequency_kHz,charge_top\n{khz},1e-3\n\n" for khz in (30, 40)), "modes.csv")
    case = f'reduced = {{ table = "modes.csv"; {keys} capacitance = "1 nF"; }}; analysis = {{ type = "modal"; }};'
    (mode,) = read_table(ferrogen.run(case, *overrides).folder / "modes.csv")
    assert float(mode["frequency"]) == pytest.approx(frequency)


@pytest.mark.parametrize(
    "value, cause",
    [
        ("10²", "not a known unit"),
        ("10⁻³", "not a known unit"),
        ("5 1/2", "not a known unit"),
        ("1 m2.5", "not a known unit"),
        ("1.5d-3", "power of ten"),
        ("1.5 e-3", "power of ten"),
        ("2 t", "write 2 * t"),
        ("5u", "needs a unit"),
        ("1 < 3 < 2", "cannot be chained"),
    ],
)
def test_a_value_is_read_whole_or_refused(ferrogen, value, cause):
    assert cause in ferrogen.run(f'parameters = {{ a = "{value}"; }};' + WAVE, status=2).output


@pytest.mark.parametrize("time", ["1:-30:00", "1::", ":30:00"])
def test_a_wall_time_is_read_whole_or_refused(ferrogen, time):
    assert "length of time" in wave(ferrogen, S_V, words=["--walltime", time], status=2).output
