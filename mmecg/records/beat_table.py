BEAT_TABLE_SUFFIX = ".beats.csv"
PATIENT_TABLE = "patients.csv"
def read_beat_table(p,f): ...
def read_patient_table(f): return {}
