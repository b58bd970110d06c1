import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mmecg
from mmecg.databases.synthetic import synthetic_patient

SIGNAL = synthetic_patient(0, 4, 250)[0].signal.round(4)


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "ecg.csv").write_bytes(text.encode(encoding))
    return mmecg.read(tmp_path / "ecg.csv", **options)


def time_cell(kind, index):
    ms = index * 4
    return {
        "time": f"{ms / 1000:.3f}",
        "Time (ms)": f"{ms}",
        "timestamp [ns]": f"{599_616_000_000_000_000 + ms * 10**6}",
        "when": f"2026-03-01T10:00:{ms / 1000:06.3f}",
        "clock": f"23:59:{58 + ms / 1000:06.3f}" if ms < 2000 else f"00:00:{ms / 1000 - 2:06.3f}",
    }[kind]


@given(
    separator=st.sampled_from([",", ";", "\t", "|", ", "]),
    decimal_comma=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    time=st.sampled_from(["time", "Time (ms)", "timestamp [ns]", "when", "clock"]),
    header=st.booleans(),
    title=st.booleans(),
    counter=st.booleans(),
)
def test_every_way_of_saving_gives_the_same_record(
    tmp_path, separator, decimal_comma, encoding, newline, time, header, title, counter
):
    def cell(text):
        text = text.replace(".", ",") if decimal_comma else text
        return f'"{text}"' if "," in text and "," in separator else text

    rows = [[str(i)] * counter + [cell(time_cell(time, i)), cell(f"{value:.4f}")] for i, value in enumerate(SIGNAL)]
    rows = [["Müller's recording"], [""]] * title + [["sample"] * counter + [time, "ECG (µV)"]] * header + rows
    record = read(tmp_path, newline.join(separator.join(row) for row in rows), encoding)
    assert record.fs_hz == 250
    np.testing.assert_allclose(record.signal, SIGNAL)


@pytest.mark.parametrize("separator", [" ", "   "])
@pytest.mark.parametrize("mark", ".,")
def test_columns_parted_by_spaces(tmp_path, separator, mark):
    record = read(
        tmp_path, "".join(f" {i / 250:.3f}{separator}{v:.4f}\n".replace(".", mark) for i, v in enumerate(SIGNAL))
    )
    assert record.fs_hz == 250
    np.testing.assert_allclose(record.signal, SIGNAL)


def test_the_common_mit_bih_csv_never_takes_its_counter_for_time(tmp_path):
    adc = np.round(SIGNAL * 200 + 1024).astype(int)
    text = "'sample #','MLII','V5'\n" + "".join(f"{i},{v},{2048 - v}\n" for i, v in enumerate(adc))
    with pytest.raises(mmecg.InputError, match=r"sample #' \(counter\).*--fs"):
        read(tmp_path, text)
    assert read(tmp_path, text, fs=360).lead == "MLII"
    np.testing.assert_array_equal(read(tmp_path, text, fs=360, lead="v5").signal, 2048 - adc)
    np.testing.assert_array_equal(read(tmp_path, "".join(f"{i},{v}\n" for i, v in enumerate(adc)), fs=360).signal, adc)


def test_polar_log_with_a_dropout(tmp_path):
    rows = [
        f"2026-03-01T10:00:{i // 73 * 0.56:06.3f};{599616000000000000 + round(i * 1e9 / 130)};"
        f"{i * 1000 / 130:.6f};{round(v * 1000)}"
        for i, v in enumerate(SIGNAL)
        if not 300 <= i < 373
    ]
    record = read(tmp_path, "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n" + "\n".join(rows))
    assert record.fs_hz == pytest.approx(130, abs=1e-4)
    assert np.flatnonzero(np.isnan(record.signal)).tolist() == list(range(300, 373))
    assert record.signal[-1] == round(SIGNAL[-1] * 1000)


@pytest.mark.parametrize(
    ("rate_row", "cell"),
    [
        ("Sample Rate,512.5 hertz", "{}"),
        ('Messrate,"512,5 Hertz"', '"{}"'),
        ("Fréquence d'échantillonnage,512,5 hertz", "{}"),
        ("采样率;512,5 赫兹", "{}"),
    ],
)
def test_apple_watch_exports(tmp_path, rate_row, cell):
    values = [f"{value * 1000 + 0.123:.3f}" for value in SIGNAL]
    cells = [cell.format(value if "." in rate_row else value.replace(".", ",")) for value in values]
    head = (
        f'Name,Jo Example\nDate of Birth,"Jan 2, 1970"\nSoftware Version,1.90\n{rate_row}\n\n\nLead,Lead I\nUnit,µV\n\n'
    )
    record = read(tmp_path, head + "\n".join(cells))
    assert (record.fs_hz, record.lead) == (512.5, "ECG")
    np.testing.assert_allclose(record.signal, np.array(values, dtype=float))


@pytest.mark.parametrize("title", ["ECG (mV)", "ECG (m V)", "ecg_m_v", "ECG\uff08mV\uff09"])
def test_the_unit_in_a_title(tmp_path, title):
    assert read(tmp_path, f"time,{title}\n" + "".join(f"{i / 250},{v}\n" for i, v in enumerate(SIGNAL))).unit == "mV"


def test_a_title_never_becomes_the_lead(tmp_path):
    assert read(tmp_path, "ECG of Jo Example\n" + "\n".join(map(str, SIGNAL)), fs=250).lead == "ECG"


def test_rounded_times_give_the_whole_rate(tmp_path):
    rows = "".join(f"'0:{i / 360:06.3f}',{v},0.1\n" for i, v in enumerate(SIGNAL))
    record = read(tmp_path, "'Elapsed time','MLII','V5'\n'hh:mm:ss.mmm','mV','mV'\n" + rows)
    assert (record.fs_hz, len(record)) == (360, len(SIGNAL))


def test_a_few_lost_times_and_an_empty_row_of_units(tmp_path):
    rows = "".join(f"{'NaN' if i in (0, 500) else i / 250},{v}\n" for i, v in enumerate(SIGNAL))
    record = read(tmp_path, "time,ecg\n-,-\n" + rows)
    assert (record.fs_hz, record.signal.tolist()) == (250, SIGNAL.tolist())


def test_missing_samples_keep_their_place(tmp_path):
    record = read(tmp_path, "time,ecg\n0,1.5\n0.004,\n0.008,NaN\n0.012,2.5\n0.016,0.5\n")
    np.testing.assert_array_equal(record.signal, [1.5, np.nan, np.nan, 2.5, 0.5])
    record = read(tmp_path, "ecg\n1.5\n#N/A\n# a remark\n0.5\n", fs=250)
    np.testing.assert_array_equal(record.signal, [1.5, np.nan, 0.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no table of numbers"),
        ("Dear colleague,\nhere it is.", "no table of numbers"),
        ("x" * 80_000, "line of over"),
        ("ecg\n" + "1.5\n-2\n" * 20 + "oops\n" + "1.5\n-2\n" * 20, "line 42 has 'oops'"),
        ("time,a,b\n" + "".join(f"{i / 250},{i % 3},{i * 7 % 5}\n" for i in range(50)), "'a'.*'b'.*--lead"),
        ("time (s),ecg\n" + "".join(f"{i / 250 + 1e9 * (i > 40)},{i % 3}\n" for i in range(50)), "days of signal"),
        ("time,ecg\n0,#DIV/0!\n" + "".join(f"{i / 250},{i % 3}\n" for i in range(1, 50)), "line 2 has '#DIV"),
        ("\0\0\0\1\2binary" * 50, "is not text"),
    ],
)
def test_bad_files_name_their_fault(tmp_path, text, message):
    with pytest.raises(mmecg.InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("pattern", ["10:00:{:02}AM Jan 02, 2023", "2 January 2023 10:00:{:02}"])
def test_times_with_the_name_of_a_month(tmp_path, pattern):
    rows = (f'"{pattern.format(row // 125)}",{np.sin(row):.3f}\n' for row in range(2500))
    (tmp_path / "a.csv").write_text("Time,ECG\n" + "".join(rows))
    assert mmecg.read(tmp_path / "a.csv").fs_hz == 125
