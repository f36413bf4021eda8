"""The public files behind the workloads: where each comes from, and the checksum of the copy we measured."""

import gzip
import hashlib
from pathlib import Path
from typing import NamedTuple

from bench.context import Bench


class Source(NamedTuple):
    path: str  # under KMEANS_TESTDATA
    origin: str
    sha256: str


SOURCES = {
    "birch": Source(
        "labelled/birch1.txt",
        "Birch set 1 (Zhang and others), from Gagolewski's clustering benchmarks, as two columns of text",
        "95230d302b2ffbe15de77f732af7002b037887c30c19b1539999dedfe3587400",
    ),
    "cities": Source(
        "large/cities.csv.gz",
        "171,075 places of GeoNames, with the columns lat and lng",
        "deae64e07ba5d458a89c07290cd75b2de75b30f7a1acf2224642c128e2401261",
    ),
    "coffee": Source(
        "large/coffee.png",
        "the sample photograph of scikit-image",
        "cc02f8ca188b167c775a7101b5d767d1e71792cf762c33d6fa15a4599b5a8de7",
    ),
    "china": Source(
        "large/china.jpg",
        "the sample photograph of scikit-learn",
        "8378025ad2519d649d02e32bd98990db4ab572357d9f09841c2fbfbb4fefad29",
    ),
    "covtype": Source(
        "large/covtype-286048x10.csv.gz",
        "the 10 measured columns of 286,048 rows of UCI's Covertype (Blackard and Dean), without a header",
        "5b9b6c97e5904f0455cc0e6912301d589318cbeea3f03a15e3817ecda9b7a082",
    ),
    "kdd99": Source(
        "large/kddcup99-494021x38.csv.gz",
        "the 38 numeric columns of the 10% file of the KDD Cup 1999 (UCI), without a header",
        "32fed032026230d9311bffd2cfab9489fb593962a373637b147c35dd2c34333c",
    ),
    "mnist": Source(
        "large/mnist-train-images-idx3-ubyte.gz",
        "the training images of MNIST (LeCun, Cortes and Burges)",
        "0b367032e93c5d0cea0925647cfdb18614af8ee15f83e6f2fc2ad904a6835971",
    ),
    "word2vec": Source(
        "large/word2vec-8000x300.csv.gz",
        "a public sample of 8,000 word2vec vectors whose first source is unconfirmed, without a header",
        "1ae6c34ce0797bcc89bea8c88e8336cefec3f0daa5e52a90076f7ec9b1a0da34",
    ),
    "wordnet": Source(
        "large/wordnet-sentences.txt.gz",
        "101,000 definitions of WordNet 3.0 (Princeton University), one a line",
        "da56ce791ea56921f25d3836adb58b11a5c0a6c5354b684d5f8630125facc1df",
    ),
}


class AbsentError(Exception):
    """A public file is not under KMEANS_TESTDATA."""


def find(b: Bench, name: str) -> Path:
    """The file of a source. Another copy than ours is used, with a word of warning."""
    source = SOURCES[name]
    path = b.shared(source.path)
    if path is None:
        raise AbsentError(f"KMEANS_TESTDATA lacks {source.path}: {source.origin}")
    if hashlib.sha256(path.read_bytes()).hexdigest() != source.sha256:
        b.log(f"{source.path} is not the copy behind the published figures")
    return path


def unzipped(b: Bench, name: str) -> bytes:
    return gzip.decompress(find(b, name).read_bytes())
