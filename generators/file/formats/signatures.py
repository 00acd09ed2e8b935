"""Well-known files that hold no plain samples. Their bytes would be tested, to no purpose."""

import re

# Random bytes match one of these less than once in 10^8 times.
_BINARY = {
    "a PNG image": rb"\x89PNG",
    "a JPEG image": rb"\xff\xd8\xff([\xe0\xe1]|[\xdb\xe2\xee\xfe]\0)",
    "a GIF image": rb"GIF8[79]a",
    "a TIFF image": rb"II[*+]\0|MM\0[*+]",
    "a BMP image": rb"BM.{4}\0{4}..\0\0[\x0c\x28\x38\x6c\x7c]\0\0\0",
    "FLAC audio": rb"fLaC",
    "Ogg media": rb"OggS",
    "MP3 audio": rb"ID3[\x02-\x04]\0",
    "AIFF audio": rb"FORM.{4}AIF[FC]",
    "AU audio": rb"\.snd\0\0",
    "MP4 media": rb".{4}ftyp",
    "Matroska media": rb"\x1a\x45\xdf\xa3",
    "a RIFF file (AVI or WebP)": rb"RIFF.{4}(AVI |WEBP)",
    "an ELF program": rb"\x7fELF",
    "a Windows program": rb"MZ.{58}..\0\0.{0,1024}?PE\0\0",
    "a Mach-O or Java program": rb"[\xce\xcf]\xfa\xed\xfe|\xca\xfe\xba\xbe\0",
    "a WebAssembly program": rb"\0asm\x01",
    "a zip archive": rb"PK\x03\x04",
    "a 7z archive": rb"7z\xbc\xaf\x27\x1c",
    "a RAR archive": rb"Rar!\x1a\x07",
    "an LZ4 archive": rb"\x04\x22\x4d\x18",
    "an lzip archive": rb"LZIP\x01",
    "an old Office document, such as .xls": rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "a Parquet table": rb"PAR1",
    "an Arrow or Feather table": rb"ARROW1|FEA1\0",
    "an Avro table": rb"Obj\x01.{1,2}avro",
    "an SQLite database": rb"SQLite format 3",
    "a Python pickle": rb"\x80[\x04\x05]\x95.{4}\0{4}|\x80[\x02\x03](cnumpy|cpandas|[\]}]q\0)",
    "R data": rb"(RDX[23]\n)?X\n\0\0\0[\x02\x03]",
    "a NetCDF file": rb"CDF[\x01\x02\x05]\0",
    "an HDF4 file": rb"\x0e\x03\x13\x01",
    "a ROOT file": rb"root\0",
    "a LabVIEW TDMS file": rb"TDSm",
    "a packet capture": rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n.{4}(M<\+\x1a|\x1a\+<M)",
    "a LeCroy waveform": rb".{0,32}WAVEDESC",
    "a Tektronix waveform": rb"..:WFM#00",
    "a Saleae capture": rb"<SALEAE>",
}
# These may be mostly text.
_ANY = {
    "a PDF document": rb"%PDF-",
    "a PostScript or RTF document": rb"%!PS|\{\\rtf",
    "a web page or XML": rb"(\xef\xbb\xbf)?\s*<(?i:\?xml|!doctype|html)",
    "a FITS file": rb"SIMPLE  = {20}T",
    "a tar archive": rb".{257}ustar[\0 ]",
    "a Git LFS pointer, not the file that it stands for": rb"version https://git-lfs",
}


def name_signature(head: bytes, *, is_text: bool) -> str | None:
    known = _ANY if is_text else _ANY | _BINARY
    return next((name for name, mark in known.items() if re.match(mark, head, re.DOTALL)), None)
