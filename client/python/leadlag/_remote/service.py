"""The unary calls, and the opening of sessions."""

from typing import Any

from leadlag._keywords import Texts
from leadlag._remote.endpoint import Endpoint, StatusError
from leadlag._remote.link import check_api_level, raise_refusal
from leadlag._remote.session import RemoteSession
from leadlag.v1 import design_pb2, filter_pb2


class RemoteService:
    def __init__(self, texts: Texts, retry: float | None, timeout: float | None, token: bytes) -> None:
        self._endpoint = Endpoint(texts, retry, timeout, token)
        self.stop = self._endpoint.stop

    def _ask(self, method: str, request: Any, about: Any) -> bytes:
        try:
            return self._endpoint.ask(method, request)
        except StatusError as failure:
            raise_refusal(about, failure)

    def design(self, request: design_pb2.DesignRequest) -> design_pb2.DesignResponse:
        response = design_pb2.DesignResponse.FromString(self._ask("DesignService/Design", request, request))
        check_api_level(request, response.api_level)
        return response

    def analyze(self, request: design_pb2.AnalyzeRequest) -> design_pb2.AnalyzeResponse:
        response = design_pb2.AnalyzeResponse.FromString(self._ask("DesignService/Analyze", request, request))
        check_api_level(request, response.api_level)
        return response

    def export(self, request: design_pb2.ExportRequest) -> design_pb2.ExportResponse:
        return design_pb2.ExportResponse.FromString(self._ask("DesignService/Export", request, request))

    def check(self, config: filter_pb2.FilterConfig) -> filter_pb2.FilterInfo:
        answer = self._ask("FilterService/FilterBatch", filter_pb2.FilterBatchRequest(config=config), config)
        info = filter_pb2.FilterBatchResponse.FromString(answer).filter
        check_api_level(config, info.api_level)
        return info

    def open(self, request: filter_pb2.Open) -> RemoteSession:
        return RemoteSession(self._endpoint, request)

    def interrupt(self) -> None:
        self._endpoint.interrupt()
