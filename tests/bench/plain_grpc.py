"""The quickest plain grpcio: NumPy's bytes go into and out of the messages, with no list and no protobuf classes."""

import grpc
import numpy as np

FILTER = "/leadlag.v1.FilterService/Filter"
# A request and a response have these same three fields, each within the one before.
BATCH, BLOCKS, SAMPLES = 2, 1, 2


def header(field, length):
    encoded = bytearray([field << 3 | 2])
    while length >= 0x80:
        encoded.append(length & 0x7F | 0x80)
        length >>= 7
    encoded.append(length)
    return bytes(encoded)


def message_of(samples):
    """A batch of one block."""
    start = b""
    for field in (SAMPLES, BLOCKS, BATCH):
        start = header(field, len(start) + samples.nbytes) + start
    return b"".join([start, samples.data])


def read_varint(data, at):
    value = shift = 0
    while data[at] & 0x80:
        value, shift, at = value | (data[at] & 0x7F) << shift, shift + 7, at + 1
    return value | data[at] << shift, at + 1


def find_field(data, field):
    """Every field before it is a number or has a length."""
    at = 0
    while True:
        tag, at = read_varint(data, at)
        value, at = read_varint(data, at)
        if tag >> 3 == field:
            return data[at : at + value]
        at += value if tag & 7 == 2 else 0


def samples_in(message):
    data = memoryview(message)
    for field in (BATCH, BLOCKS, SAMPLES):
        data = find_field(data, field)
    return np.frombuffer(data)


def filter_on(address, opening, samples, block=1 << 16):
    """`opening` is the bytes of the first request."""

    def requests():
        yield opening
        for first in range(0, len(samples), block):
            yield message_of(samples[first : first + block])

    outputs = np.empty_like(samples)
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        responses = channel.stream_stream(FILTER)(requests())
        next(responses)
        for count, response in enumerate(responses):
            outputs[count * block : (count + 1) * block] = samples_in(response)
    return outputs
