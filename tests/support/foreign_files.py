"""Small recordings as other programs write them."""

import struct

import edfio
import mne
import numpy as np
import scipy.io


def write_brainvision(path, data, labels, sfreq, events=(), unit="µV", encoding="utf-8"):
    channels = "".join(f"Ch{number}={label},,1,{unit}\n" for number, label in enumerate(labels, start=1))
    path.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={path.stem}.eeg\nMarkerFile={path.stem}.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        f"NumberOfChannels={len(labels)}\nSamplingInterval={1e6 / sfreq}\n"
        f"[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n{channels}",
        encoding,
    )
    markers = [f"Mk{n}=Stimulus,{name},{round(at * sfreq) + 1},1,0\n" for n, (name, at) in enumerate(events, start=1)]
    path.with_suffix(".vmrk").write_text("[Marker Infos]\n" + "".join(markers), encoding)
    data.T.astype("<f4").tofile(path.with_suffix(".eeg"))
    return path


def write_edf(path, data, labels, sfreq, events=()):
    file, signal = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    signals = [
        signal(row.astype(float), sfreq, label=label, physical_dimension="uV")
        for row, label in zip(data, labels, strict=True)
    ]
    file(signals, annotations=[edfio.EdfAnnotation(at, None, name) for name, at in events]).write(path)
    return path


def write_fif(path, data, labels, sfreq, events=()):
    info = mne.create_info(list(labels), sfreq, "eeg")
    raw = mne.io.RawArray(data * 1e-6, info, first_samp=1234, verbose="error")
    raw.set_annotations(mne.Annotations([at for _, at in events], 0, [name for name, _ in events]))
    raw.save(path, verbose="error")
    return path


def write_gdf(path, data, labels, sfreq, events=()):
    """GDF 1.25 in records of one second. Its events are numbers."""
    n, per_record = len(labels), round(sfreq)
    header = b"GDF 1.25" + b" " * 160 + b"2020010112000000" + struct.pack("<q", 256 * (n + 1)) + bytes(44)
    header += struct.pack("<qIII", data.shape[1] // per_record, 1, 1, n)
    header += b"".join(label.encode().ljust(16) for label in labels) + b" " * 80 * n + b"uV      " * n
    header += struct.pack(f"<{2 * n}d{2 * n}q", *[-320] * n, *[320] * n, *[-32000] * n, *[32000] * n)
    header += b" " * 80 * n + struct.pack(f"<{2 * n}i", *[per_record] * n, *[3] * n) + bytes(32 * n)
    records = (data * 100).round().astype("<i2").reshape(n, -1, per_record).transpose(1, 0, 2)
    positions, codes = [round(at * sfreq) + 1 for _, at in events], [int(name) for name, _ in events]
    table = struct.pack(f"<I{len(events)}I{len(events)}H", len(events), *positions, *codes)
    path.write_bytes(header + records.tobytes() + b"\1" + per_record.to_bytes(3, "little") + table)
    return path


def xdf_chunk(tag, content):
    return b"\4" + struct.pack("<IH", len(content) + 2, tag) + content


def xdf_stream(number, name, kind, sfreq, values, stamps, labels=()):
    """`values` is (n_channels, n_samples) in µV, or a list of markers."""
    is_text = isinstance(values, list)
    channels = "".join(f"<channel><label>{label}</label><unit>uV</unit></channel>" for label in labels)
    info = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{1 if is_text else len(values)}</channel_count>"
        f"<nominal_srate>{sfreq}</nominal_srate><channel_format>{'string' if is_text else 'float32'}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )
    rows = (
        [bytes([1, len(v)]) + v.encode() for v in values] if is_text else [v.tobytes() for v in values.T.astype("<f4")]
    )
    samples = [b"\x08" + struct.pack("<d", stamp) + row for stamp, row in zip(stamps, rows, strict=True)]
    tag, parts = struct.pack("<I", number), [samples[i : i + 100] for i in range(0, len(samples), 100)]
    chunks = [xdf_chunk(3, tag + b"\4" + struct.pack("<I", len(part)) + b"".join(part)) for part in parts]
    return xdf_chunk(2, tag + info.encode()) + b"".join(chunks)


def write_xdf(path, data, labels, sfreq, events=(), stamps=None, more=b""):
    stamps = 100 + np.arange(data.shape[1]) / sfreq if stamps is None else stamps
    markers = xdf_stream(2, "Cues", "Markers", 0, [name for name, _ in events], [100 + at for _, at in events])
    signal = xdf_stream(1, "Amp", "EEG", sfreq, data, stamps, labels)
    path.write_bytes(b"XDF:" + xdf_chunk(1, b"<info><version>1.0</version></info>") + markers + more + signal)
    return path


def write_ahdr(path, data, labels, sfreq, events=()):
    """The V-Amp stores one row more than its header describes."""
    header = write_brainvision(path.with_suffix(".vhdr"), np.vstack([data, data[:1]]), labels, sfreq, events)
    path.write_text(header.read_text("utf-8").replace(".vmrk", ".amrk"), "utf-8")
    header.unlink()
    path.with_suffix(".vmrk").rename(path.with_suffix(".amrk"))
    return path


def write_eeglab(path, data, labels, sfreq, events=(), apart=True):
    """Its events are (name, seconds) or (name, seconds, samples that it lasts)."""
    data.T.astype("<f4").tofile(path.with_suffix(".fdt"))
    listed = [(float(name) if name.isdecimal() else name, at * sfreq + 1, sum(length)) for name, at, *length in events]
    fields = {"nbchan": len(labels), "pnts": data.shape[1], "trials": 1, "srate": sfreq}
    fields["data"] = path.with_suffix(".fdt").name if apart else data
    fields["chanlocs"] = np.array([(label,) for label in labels], [("labels", object)])
    fields["event"] = np.array(listed, [("type", object), ("latency", object), ("duration", object)])
    scipy.io.savemat(path, {"EEG": fields}, appendmat=False)
    return path


def write_neuroscan(path, data, labels, sfreq, events=(), value_type="<i2", counted=True):
    samples = (data.T * 100).round().astype(value_type)
    header, first = bytearray(900), 900 + 75 * len(labels)
    struct.pack_into("<HxxxxH", header, 370, len(labels), round(sfreq))
    struct.pack_into("<i", header, 864, data.shape[1] * counted)
    struct.pack_into("<i", header, 886, first + samples.nbytes)
    for row, label in enumerate(labels):
        header += struct.pack("<10s9xff32xf8xf", label.encode(), row + 1, row**2, 2.048, 1.0)
    offsets = [first + (round(at * sfreq) + 1) * samples[0].nbytes for _, at in events]
    table = b"".join(struct.pack("<HBBi", int(e[0]), 0, 0, at) for e, at in zip(events, offsets, strict=True))
    path.write_bytes(header + samples.tobytes() + struct.pack("<Bii", 1, len(table), 0) + table)
    return path


def write_ant(path, data, labels, sfreq):
    """By the maker's own library, whose Python side cannot add events."""
    from antio.libeep import pyeep

    channels = pyeep.create_channel_info()
    for label in labels:
        pyeep.add_channel(channels, label, "ref", "uV")
    handle = pyeep.write_cnt(str(path), round(sfreq), channels, 0)
    pyeep.add_samples(handle, data.T.ravel().tolist(), len(labels))
    pyeep.close(handle)
    return path


def held_codes(n_samples, sfreq, events, length=20):
    line = np.zeros(n_samples)
    for name, at in events:
        line[round(at * sfreq) :][:length] = int(name)
    return line


def write_bci2000(path, data, labels, sfreq, events=()):
    n = len(labels)
    text = (
        "[ State Vector Definition ]\r\nStimulusCode 16 0 0 0\r\n[ Parameter Definition ]\r\n"
        f"Source int SamplingRate= {sfreq:g}Hz // rate\r\n"
        f"Source list ChannelNames= {n} {' '.join(label.replace(' ', '%20') for label in labels)} % % % // names\r\n"
        f"Source floatlist SourceChGain= {n} {'0.01muV ' * n}// gains\r\n"
        f"Source floatlist SourceChOffset= {n} {'500 ' * n}// offsets\r\n\r\n"
    )
    first = "BCI2000V= 1.1 HeaderLen= {:6} SourceCh= {} StatevectorLen= 2 DataFormat= int16\r\n"
    frames = np.vstack([(data * 100).round() + 500, held_codes(data.shape[1], sfreq, events)]).T.astype("<i2")
    path.write_bytes((first.format(len(first.format(0, n) + text), n) + text).encode() + frames.tobytes())
    return path


def write_csv(path, data, labels, sfreq, events=(), times=None, title="time"):
    names = {round(at * sfreq): name for name, at in events}
    times = np.arange(data.shape[1]) / sfreq if times is None else times
    rows = (f"{times[at]},{','.join(map(str, row))},{names.get(at, '')}\n" for at, row in enumerate(data.T))
    path.write_text(f"{title},{','.join(f'{label} (uV)' for label in labels)},Marker\n{''.join(rows)}")
    return path
