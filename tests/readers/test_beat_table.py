import numpy as np
import pytest

from mmecg import InputError
from mmecg.readers.beat_table import read_beat_table
from mmecg.readers.episode_table import read_episode_table
from mmecg.readers.p_wave_table import read_p_wave_table
from mmecg.readers.wave_table import read_wave_table
from mmecg.records.record import Beats


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "a.beats.csv").write_bytes(text.encode(encoding))
    return read_beat_table(tmp_path / "a.beats.csv", 250)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("sample,label\n100,N\n2500,V\n", "utf-8"),
        ("My beats\r\n\r\nTime (s);Symbol\r\n10;V\r\n0,4;N\r\n5;+\r\n;\r\n", "utf-16"),
        ('label,time_ms\n"N",400\n V ,10000', "utf-8-sig"),
        ("time_s,label\n(s),\n\uff10.\uff14,N\n0:10,V\n", "utf-8"),
        ("time_s,label,备注\n0.4,N,正常\n10,V,室性早搏\n", "gbk"),
        ('sample,time_s,label\n,0.4,N\n"2,500",,V\n', "cp1252"),
    ],
)
def test_ways_of_saving(tmp_path, text, encoding):
    beats = read(tmp_path, text, encoding)
    assert (beats.sample.tolist(), beats.label.tolist()) == ([100, 2500], ["N", "V"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("100,N\n", "no header row"),
        ("sample,label\n100,N\n200,odd\n", "line 3 has the label 'odd'"),
        ("sample,label\nsoon,N\n", "line 2 has 'soon'"),
        ("sample,time_s,label\n360,1,N\n", "disagree at 250 Hz"),
        ("time_s,label\n-1,N\n", "before the start"),
        ("sample,label\n100,N\n200,V\n100,S\n", "line 4 has the same beat as line 2"),
        ("time_s,label\n1.004,N\n2,V\n0.96,S\n", "line 4 has the same beat as line 2"),
        ("sample,label\n100,+\n200,N\n300,s\n", "line 4 has the label 's'.*ST change"),
        ("sample,label\n100,n\n200,e\n", "line 3 has the label 'e', whose case matters"),
        ("sample,label,score,onset_s\n100,N,1,\n200,p,1,\n", "line 3 has the label 'p'"),
    ],
)
def test_mistakes(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("heading", "typed", "meant"),
    [
        ("label", "Nsvfqn", "NSVFQN"),
        ("label", "nalrvf", "NALRVF"),
        ("label", "N/fajesv", "N/fajeSV"),
        ("label", "+Nf~n", "Nfn"),
        ("symbol", "Nf", "Nf"),
        ("label,score,onset_s", "NsfLrje", "NSFLRje"),
    ],
)
def test_case_matters_only_among_wfdb_symbols(tmp_path, heading, typed, meant):
    beats = read(tmp_path, f"time_s,{heading}\n" + "".join(f"{row}, {label} \n" for row, label in enumerate(typed)))
    assert "".join(beats.label) == meant


def test_in_a_result_a_type_counts_in_its_class_and_a_repeated_row_once(tmp_path):
    (path := tmp_path / "a.csv").write_text("time_s,label,symbol\n1,f,N\n2,A,N\n3,/,N\n4,n,l\n5,s,N\n5,S,N\n6,f,f\n")
    beats = read_beat_table(path, 250, tuple("NSVFQ"))
    assert ("".join(beats.label), "".join(beats.symbol)) == ("FSQNSQ", "FA/LSf")


def test_a_retyped_row_is_the_same_beat_but_two_detections_are_not(tmp_path):
    rows = ",0.99,V,,\n250,1.0000,V,0.9000,0.9600\n500,2.0000,N,0.9000,1.9600\n520,2.0800,V,0.6000,2.0500\n"
    assert read(tmp_path, "sample,time_s,label,score,onset_s\n" + rows).sample.tolist() == [250, 500, 520]


def test_episodes_count_once(tmp_path):
    rows = "0,10,af\n0,10, ( AFIB\n5,12,AF\n0,10,avb 3\n20,22,Pause\n22,25,pause\n"
    (path := tmp_path / "a.csv").write_text("start_s,stop_s,label\n" + rows)
    episodes = read_episode_table(path, 1)
    found = sorted(zip(episodes.label.tolist(), episodes.spans().tolist(), strict=True))
    assert found == [("AF", [0, 12]), ("AVB3", [0, 10]), ("pause", [20, 22]), ("pause", [22, 25])]


def test_waves_count_once(tmp_path):
    (path := tmp_path / "a.csv").write_text("time_s,conducted\n1,1\n2,No\n1.0,YES\n")
    assert read_p_wave_table(path, 250).conducted.tolist() == [True, False]
    path.write_text("sample,p_peak_s,t_peak_s\n500,,2.2\n250,0.8,1.2\n500,,2.2\n")
    np.testing.assert_array_equal(read_wave_table(path, Beats.at([250, 500], ["N", "N"]), 250).t_peak, [300, 550])


@pytest.mark.parametrize(
    ("text", "reader"),
    [
        ("start_s,stop_s,label\n1,5,VT\n1,5,SVT\n", read_episode_table),
        ("time_s,conducted\n1,1\n1,0\n", read_p_wave_table),
        ("sample,t_peak_s\n250,1.2\n250,1.3\n", lambda path, fs: read_wave_table(path, Beats.at([250], ["N"]), fs)),
    ],
)
def test_rows_that_contradict_each_other_are_named(tmp_path, text, reader):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=r"line 3 has the same .* as line 2"):
        reader(tmp_path / "a.csv", 250)
