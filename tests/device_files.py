"""One synthetic recording, saved as each device would save it, with an invented patient in its header."""

import base64
import binascii
import gzip
import json
import struct
from datetime import date

import edfio
import h5py
import numpy as np
import openpyxl
import pandas as pd
import pydicom
from scipy.io import savemat

from mmecg.databases.synthetic import synthetic_patient

FS = 250
RECORD, BEATS = synthetic_patient(2, 6, FS, ectopic=False)
MICROVOLTS = np.round(RECORD.signal * 1000).astype("<i2")
ECG = MICROVOLTS / 1000
TIME = np.arange(len(ECG)) / FS
BREATHING = np.sin(2 * np.pi * 0.25 * TIME).round(4)
# A pulse wave: a steep rise after each beat, a slower fall, and the dicrotic wave.
PULSE = sum(
    np.exp(-0.5 * ((TIME - beat - 0.3) / np.where(beat + 0.3 > TIME, 0.06, 0.11)) ** 2)
    + 0.35 * np.exp(-0.5 * ((TIME - beat - 0.6) / 0.08) ** 2)
    for beat in BEATS.sample / FS
).round(4)
NAME, BORN, IDENTIFIER = "Zebulon", "1931", "X77ID"
SECRETS = (NAME, "1931-02", "19310203", "FEB-1931", IDENTIFIER)


def rows(*columns, separator="\t", end=""):
    return "".join(separator.join(map(str, row)) + end + "\n" for row in zip(*columns, strict=True))


def apple_watch(path):
    head = f"Name,{NAME} Example\nDate of Birth,{BORN}-02-03\nSample Rate,250 hertz\n\nLead,Lead I\nUnit,µV\n"
    path.write_text(head + rows(MICROVOLTS), encoding="utf-8")


def biopac(path):
    head = f"{NAME}.acq\n4 msec/sample\n2 channels\nRSP100C\nVolts\nECG100C\nmV\nCH1\tCH2\t\n1500\t1500\t\n"
    path.write_text(head + rows(BREATHING, ECG, end="\t"))


def opensignals(path):
    device = {"sensor": ["EDA", "ECG"], "column": ["nSeq", "I1", "I2", "O1", "O2", "A1", "A2"], "sampling rate": FS}
    head = f"# OpenSignals Text File Format\n# {json.dumps({IDENTIFIER: device})}\n# EndOfHeader\n"
    index = np.arange(len(ECG))
    path.write_text(head + rows(index % 16, *[index * 0] * 4, BREATHING, ECG, end="\t"))


def labchart_block(start, stop, day=36892.0):
    head = f"Interval=\t0.004 s\nExcelDateTime=\t{day:.12f}\t01/01/2001\nTimeFormat=\tStartOfBlock\nDateFormat=\t\n"
    head += "ChannelTitle=\tPulse\tECG\nRange=\t10.000 V\t2.000 mV\n"
    return head + rows(TIME[: stop - start].round(3), PULSE[start:stop], ECG[start:stop])


def labchart(path):
    path.write_text(labchart_block(0, len(ECG)))


def openbci(path):
    head = "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz\n"
    head += "Sample Index, EXG Channel 0, EXG Channel 1, Timestamp\n"
    index = np.arange(len(ECG))
    arrival = 1e9 + index // 120 * 0.48 + index % 120 * 6e-5
    path.write_text(head + rows(index % 256, index * 0.0, ECG, arrival.round(6), separator=", "))


SHIMMER = {
    f"{NAME}_Timestamp_Unix_CAL": 1e12 + TIME * 1000,
    f"{NAME}_ECG_EMG_Status1_CAL": np.full(len(ECG), 128.0),
    f"{NAME}_ECG_LA-RA_24BIT_CAL": ECG / 2,
    f"{NAME}_ECG_LL-RA_24BIT_CAL": ECG,
}


def shimmer(path):
    head = '"sep=\t"\n' + "\t".join(SHIMMER) + "\t\nms\tno_units\tmV\tmV\t\n"
    path.write_text(head + rows(*SHIMMER.values(), end="\t"))


def physionet(path):
    path.write_text(
        "'sample interval','V5','MLII'\n'0.004 sec','mV','mV'\n" + rows(range(1500), -ECG, ECG, separator=",")
    )


def gzipped(path):
    path.write_bytes(gzip.compress(("time,ecg\n" + rows(TIME, ECG, separator=",")).encode()))


def edf(path):
    signals = [
        edfio.EdfSignal(BREATHING, FS, label="Resp"),
        edfio.EdfSignal(ECG, FS, label="ECG", physical_dimension="mV"),
    ]
    patient = edfio.Patient(code=IDENTIFIER, name=NAME, birthdate=date(int(BORN), 2, 3))
    edfio.Edf(signals, patient=patient, annotations=[edfio.EdfAnnotation(1, None, NAME)]).write(path)


def wfdb_header(path):
    np.c_[MICROVOLTS // 2, MICROVOLTS].tofile(path.with_suffix(".dat"))
    signals = "".join(f"a.dat 16 1000/mV 16 0 0 0 0 {lead}\n" for lead in ("V1", "II"))
    path.write_text(f"a 2 250 1500 10:20:30 03/02/2001\n{signals}# {NAME}, born {BORN}-02-03, {IDENTIFIER}\n")


def ishne(path):
    head = bytearray(522)
    head[:8] = b"ISHNE1.0"
    struct.pack_into("<4ih40s40s20s", head, 10, 0, len(ECG), 522, 522, 1, NAME.encode(), b"", IDENTIFIER.encode())
    struct.pack_into("<3h", head, 132, 3, 2, int(BORN))
    struct.pack_into("<6h", head, 150, 10, 20, 30, 2, 11, 6)  # the time, and two leads: V1 and II
    struct.pack_into("<2h", head, 206, 2000, 1000)
    struct.pack_into("<h", head, 272, FS)
    path.write_bytes(head + np.c_[MICROVOLTS // 4, MICROVOLTS].tobytes())


def muse(path):
    def waveform(kind, leads):
        data = "".join(
            f"<LeadData><LeadAmplitudeUnitsPerBit>1,0</LeadAmplitudeUnitsPerBit><LeadID>{name}</LeadID>"
            "<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits>"
            f"<WaveFormData>\n{base64.encodebytes(counts.tobytes()).decode()}</WaveFormData></LeadData>"
            for name, counts in leads.items()
        )
        return f"<Waveform><WaveformType>{kind}</WaveformType><SampleBase>{FS}</SampleBase>{data}</Waveform>"

    path.write_text(
        '<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE RestingECG SYSTEM "restecg.dtd">\n<RestingECG>'
        f"<PatientDemographics><PatientID>{IDENTIFIER}</PatientID><PatientLastName>{NAME}</PatientLastName>"
        "</PatientDemographics><TestDemographics><AcquisitionTime>10:20:30</AcquisitionTime></TestDemographics>"
        + waveform("Median", {"II": MICROVOLTS[:200]})
        + waveform("Rhythm", {"I": MICROVOLTS // 2, "II": MICROVOLTS})
        + "</RestingECG>"
    )


def _dataset(**values):
    dataset = pydicom.Dataset()
    dataset.update(values)
    return dataset


def dicom_group(samples, names=("Lead I (Einthoven)", "Lead II"), **values):
    """`samples` has a column for each name."""
    channels = [
        _dataset(
            ChannelSourceSequence=[_dataset(CodeMeaning=name)],
            ChannelSensitivity=1,
            ChannelSensitivityUnitsSequence=[_dataset(CodeValue="uV")],
        )
        for name in names
    ]
    group = _dataset(NumberOfWaveformChannels=len(names), NumberOfWaveformSamples=len(samples), SamplingFrequency=FS)
    group.update({"ChannelDefinitionSequence": channels, "WaveformBitsAllocated": 16, **values})
    group.WaveformSampleInterpretation = "SS"
    group.add_new("WaveformData", "OW", samples.astype("<i2").tobytes())
    return group


def dicom(path, groups=None, syntax=pydicom.uid.ExplicitVRLittleEndian):
    groups = groups or [dicom_group(np.c_[MICROVOLTS // 2, MICROVOLTS])]
    file = _dataset(PatientName=NAME, PatientID=IDENTIFIER, PatientBirthDate=f"{BORN}0203", WaveformSequence=groups)
    file.update({"SOPClassUID": pydicom.uid.GeneralECGWaveformStorage, "SOPInstanceUID": "1.2.3"})
    file.AcquisitionDateTime = "20010203102030"
    file.ensure_file_meta()
    file.file_meta.TransferSyntaxUID = syntax
    file.save_as(path, enforce_file_format=True)


def brainvision(path, orientation="MULTIPLEXED", sample_type=("INT_16", "<i2")):
    samples = np.c_[BREATHING * 100, MICROVOLTS * 2].astype(sample_type[1])
    path.with_suffix(".eeg").write_bytes((samples if orientation == "MULTIPLEXED" else samples.T).tobytes())
    path.write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n; {NAME}\n\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={IDENTIFIER}.eeg\nDataFormat=BINARY\nDataOrientation={orientation}\nNumberOfChannels=2\n"
        f"SamplingInterval=4000\n\n[Binary Infos]\nBinaryFormat={sample_type[0]}\n\n"
        f"[Channel Infos]\nCh1=Fp1,,0.1,µV\nCh2=ECG,,0.5,µV\n\n[Comment]\n{NAME}, {BORN}-02-03\n",
        encoding="utf-8",
    )


def bids(path):
    described = {"SamplingFrequency": FS, "StartTime": 0, "Columns": ["respiratory", "cardiac"], "Subject": NAME}
    path.with_name(path.name.replace(".tsv.gz", ".json")).write_text(json.dumps(described))
    path.write_bytes(gzip.compress(rows(BREATHING, ECG).encode()))


def phone_json(path):
    body = {"signal": MICROVOLTS.tolist(), "sampling_frequency": FS, "unit": "uV", "heart_rate": 70, "name": NAME}
    path.write_text(json.dumps({"status": 0, "body": body}))


def workbook(path):
    book = openpyxl.Workbook()
    book.active.append([NAME, IDENTIFIER])
    sheet = book.create_sheet("Data")
    for row in [("Time (s)", "ECG (mV)"), *zip(TIME, ECG, strict=True)]:
        sheet.append(row)
    book.save(path)


def fitbit(path):
    head = "reading_id,reading_time,result_classification,heart_rate,hardware_version,waveform_samples\n"
    path.write_text(head + f"{IDENTIFIER},Wed Jan 01 09:00:00 UTC 2020,NSR,74,Sense,[{'  '.join(map(str, ECG))}]\n")


def withings(path, traces=(ECG,)):
    cells = (",".join(map(str, trace)) for trace in traces)
    path.write_text(
        "date,type,frequency,duration,wearposition,signal,doctor_assessment,doctor_name\n"
        + "".join(f'2020-01-01T09:00:00+01:00,1,{FS},6,1,"{cell}",,"{NAME}, MD"\n' for cell in cells)
    )


def wellue(path):
    path.write_text(f"F-0-01,{FS},II,2000," + ",".join(map(str, MICROVOLTS * 2)))


def aecg_series(*sets, code="RHYTHM"):
    """Each set is the time of its first sample, and its leads."""

    def sequence(code, value):
        return f'<component><sequence><code code="{code}"/><value>{value}</value></sequence></component>'

    def lead(name, counts):
        digits = " ".join(map(str, counts * 2))
        return sequence(f"MDC_ECG_LEAD_{name}", f'<scale value="0.5" unit="uV"/><digits>{digits}</digits>')

    parts = (
        sequence("TIME_ABSOLUTE", f'<head value="20010203{time}"/><increment value="{1 / FS}" unit="s"/>')
        + "".join(lead(*item) for item in leads.items())
        for time, leads in sets
    )
    body = "".join(f"<component><sequenceSet>{part}</sequenceSet></component>" for part in parts)
    return f'<component><series><code code="{code}"/>{body}</series></component>'


def aecg(path, series=None):
    series = series or aecg_series(("102030.000", {"I": MICROVOLTS // 2, "II": MICROVOLTS}))
    path.write_text(
        f'<?xml version="1.0"?><AnnotatedECG xmlns="urn:hl7-org:v3"><id root="{IDENTIFIER}"/><text>{NAME}</text>'
        + aecg_series(("102030.000", {"II": MICROVOLTS[:200]}), code="REPRESENTATIVE_BEAT")
        + f"{series}</AnnotatedECG>"
    )


def scp_ecg(path):
    def checked(data):
        return struct.pack("<H", binascii.crc_hqx(data, 0xFFFF)) + data

    def section(number, body, reserved=bytes(6)):
        return checked(struct.pack("<HI2B", number, 16 + len(body), 20, 20) + reserved + body)

    tags = {0: f"{NAME}\0".encode(), 25: struct.pack("<H2B", 2001, 2, 3), 26: bytes([10, 20, 30]), 255: b""}
    sections = {
        1: section(1, b"".join(struct.pack("<BH", tag, len(value)) + value for tag, value in tags.items()) + b"\0"),
        3: section(3, bytes([2, 0x14]) + b"".join(struct.pack("<2IB", 1, len(ECG), code) for code in (1, 2))),
        6: section(
            6, struct.pack("<2H2B2H", 1000, 4000, 0, 0, 3000, 3000) + np.r_[MICROVOLTS // 2, MICROVOLTS].tobytes()
        ),
    }
    lengths = {0: 16 + 4 * 10} | {number: len(data) for number, data in sections.items()}
    starts = 7 + np.cumsum([0, *lengths.values()])
    pointers = b"".join(struct.pack("<H2I", *item, start) for item, start in zip(lengths.items(), starts, strict=False))
    body = section(0, pointers, b"SCPECG") + b"".join(sections.values())
    path.write_bytes(checked(struct.pack("<I", 6 + len(body)) + body))


def philips(path):
    data = base64.b64encode(np.r_[MICROVOLTS // 2, MICROVOLTS].tobytes()).decode()
    path.write_text(
        '<?xml version="1.0" encoding="UTF-16"?><restingecgdata xmlns="http://www3.medical.philips.com"><documentinfo>'
        "<documenttype>PhilipsECG</documenttype><documentversion>1.04</documentversion></documentinfo>"
        '<dataacquisition date="2001-02-03" time="10:20:30"><signalcharacteristics>'
        "<numberchannelsallocated>2</numberchannelsallocated></signalcharacteristics></dataacquisition>"
        f"<patient><generalpatientdata><name><lastname>{NAME}</lastname></name></generalpatientdata></patient>"
        f'<waveforms><parsedwaveforms dataencoding="Base64" leadlabels="I II" samplespersecond="{FS}" resolution="1" '
        f'durationperchannel="6000">{data}</parsedwaveforms></waveforms></restingecgdata>',
        encoding="utf-16",
    )


def mortara(path):
    channels = "".join(
        f'<CHANNEL NAME="{name}" BITS="16" FORMAT="SIGNED" UNITS_PER_MV="2000" DURATION="1500" SAMPLE_FREQ="{FS}" '
        f'ENCODING="BASE64" DATA="{base64.b64encode(counts.tobytes()).decode()}"/>'
        for name, counts in {"I": MICROVOLTS, "II": MICROVOLTS * 2}.items()
    )
    path.write_text(
        f'<?xml version="1.0"?><ECG ACQUISITION_TIME="20010203102030"><SUBJECT LAST_NAME="{NAME}"/>{channels}</ECG>'
    )


def hdf5(path):
    with h5py.File(path, "w") as file:
        file.attrs["patient"] = NAME
        file.create_dataset(f"{NAME}/accelerometer", data=np.tile(BREATHING, 4)).attrs["fs"] = 4 * FS
        leads = file.create_dataset(f"{NAME}/signal", data=np.c_[ECG / 2, ECG], compression="gzip")
        leads.attrs.update({"sampling_rate": FS, "units": "mV", "leads": ["I", "II"]})


def matlab_7_3(path):
    with h5py.File(path, "w", userblock_size=512) as file:

        def variable(name, values, kind="double", dtype="f8"):
            (dataset := file.create_dataset(name, data=np.array(values, dtype).T)).attrs["MATLAB_class"] = np.bytes_(
                kind
            )
            return dataset

        names = [variable(f"#refs#/{name}", [list(name.encode())], "char", "u2").ref for name in ("I", "II")]
        variable("record/leads", [names], "cell", h5py.ref_dtype)
        variable("record/notes", [list((NAME * 300).encode())], "char", "u2")
        variable("record/data", np.c_[ECG / 2, ECG])
        variable("record/Fs", [[FS]])
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def parquet(path):
    times = pd.Timestamp("2001-02-03") + pd.to_timedelta(np.arange(len(ECG)) * 4, "ms")
    pd.DataFrame({"patient": NAME, "ecg": ECG}, index=times).to_parquet(path)


WRITERS = {
    "a.fitbit": fitbit,
    "a.withings": withings,
    "a.wellue": wellue,
    "a.aecg": aecg,
    "a.scp": scp_ecg,
    "a.philips": philips,
    "a.mortara": mortara,
    "a.h5": hdf5,
    "a.v73": matlab_7_3,
    "a.parquet": parquet,
    "a.watch": apple_watch,
    "a.biopac": biopac,
    "a.opensignals": opensignals,
    "a.labchart": labchart,
    "a.openbci": openbci,
    "a.shimmer": shimmer,
    "a.physionet": physionet,
    "a.csv.gz": gzipped,
    "a.mat": lambda path: savemat(path, SHIMMER),
    "a.npy": lambda path: np.save(path, np.c_[TIME, ECG]),
    "a.npz": lambda path: np.savez_compressed(path, ecg=ECG, fs=FS, patient=NAME),
    "a.edf": edf,
    "a.hea": wfdb_header,
    "a.ecg": ishne,
    "a.xml": muse,
    "a.dcm": dicom,
    "a.rec": edf,
    "a.vhdr": brainvision,
    "a_physio.tsv.gz": bids,
    "a.json": phone_json,
    "a.xlsx": workbook,
}
