"""A Filter stream of the quickest plain grpcio, with SciPy. Takes its sections as JSON."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
from plain_grpc import message_of, samples_in
from scipy import signal

SECTIONS = np.array(json.loads(sys.argv[1]))


def filter_stream(requests, _context):
    state = np.zeros((len(SECTIONS), 2))
    # The first request opens the stream.
    next(requests)
    yield b""
    for request in requests:
        outputs, state = signal.sosfilt(SECTIONS, samples_in(request), zi=state)
        yield message_of(outputs)


def main():
    server = grpc.server(ThreadPoolExecutor(2))
    handlers = {"Filter": grpc.stream_stream_rpc_method_handler(filter_stream)}
    server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("leadlag.v1.FilterService", handlers)])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    print(f"listening on 127.0.0.1:{port} ", file=sys.stderr, flush=True)
    server.wait_for_termination()


if __name__ == "__main__":
    main()
