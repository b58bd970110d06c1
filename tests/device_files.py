"""One synthetic recording, saved as each device would save it, with an invented patient in its header."""

import base64
import gzip
import json
import struct
from datetime import date

import edfio
import numpy as np
import openpyxl
import pydicom
from scipy.io import savemat

from mmecg.records.synthetic import synthetic_patient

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


def dicom(path, groups=None):
    groups = groups or [dicom_group(np.c_[MICROVOLTS // 2, MICROVOLTS])]
    file = _dataset(PatientName=NAME, PatientID=IDENTIFIER, PatientBirthDate=f"{BORN}0203", WaveformSequence=groups)
    file.update({"SOPClassUID": pydicom.uid.GeneralECGWaveformStorage, "SOPInstanceUID": "1.2.3"})
    file.AcquisitionDateTime = "20010203102030"
    file.ensure_file_meta()
    file.file_meta.TransferSyntaxUID = pydicom.uid.ExplicitVRLittleEndian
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


WRITERS = {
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
