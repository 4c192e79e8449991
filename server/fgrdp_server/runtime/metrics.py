"""Prometheus metrics. They are counts only: no label or value comes from an id or a report."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from fgrdp_server.api.operator_models import all_statuses
from fgrdp_server.members.membership import Membership
from fgrdp_server.queries.coordinator import QueryCoordinator


class Metrics(Collector):
    def __init__(self, members: Membership, queries: QueryCoordinator) -> None:
        self._members, self._queries = members, queries
        self.registry = registry = CollectorRegistry()
        self.requests = Histogram(
            "fgrdp_request_seconds",
            "Requests to this replica.",
            ["route", "status"],
            buckets=(0.01, 0.1, 1, 10),
            registry=registry,
        )
        self.reports = Counter(
            "fgrdp_reports",
            "Reports sent to this replica, retries included.",
            ["round", "outcome"],
            registry=registry,
        )
        ProcessCollector(registry=registry)
        registry.register(self)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        """The state of the whole network, which is the same on every replica."""
        network = self._members.network()
        yield GaugeMetricFamily("fgrdp_users_enrolled", "Enrolled users.", network.enrolled)
        yield GaugeMetricFamily("fgrdp_users_online", "Users with a live agent.", network.online)
        queries = GaugeMetricFamily("fgrdp_queries", "Queries by status.", labels=["status"])
        counts = self._queries.count_by_status()
        for status in all_statuses():
            queries.add_metric([status], counts.get(status, 0))
        yield queries
