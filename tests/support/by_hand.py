"""Users who speak to the analyst by hand, so that a test can send anything at all.

Unless given features, they name none and no form, as no agent of the first release did.
"""

import base64

from fgrdp_protocol.public.messages import digest_of

SESSION = "session-of-the-test-users"


def credential(user):
    return f"credential-of-test-user-{user}"


class ByHand:
    def __init__(self, network, users="abcd", features=None):
        self.known = {"features": features} if features else {}
        self.network, self.users = network, list(users)
        self.invitations = network.http.post("/v1/invitations", json={"users": self.users}).json()[
            "invitations"
        ]
        assert self.enrol(*self.users) == []

    def enrol(self, *users, **changes):
        """Gives the types of the refusals."""
        entries = [
            {
                "user": u,
                "level": 1,
                "invitation": self.invitations.get(u, ""),
                "credential": credential(u),
            }
            | changes
            for u in users
        ]
        response = self.network.http.post(
            "/v1/enrolments", json={"session": SESSION, "users": entries}, params=self.known
        )
        return [refusal["type"] for refusal in response.json()["refused"]]

    def get(self, path, **headers):
        return self.network.http.get(path, headers={"authorization": f"Bearer {SESSION}"} | headers)

    def post(self, query, round_, reports, digest=None):
        digest = digest or digest_of(self.get(f"/v1/queries/{query}/rounds/{round_}").content)
        return self.network.http.post(
            f"/v1/queries/{query}/rounds/{round_}/reports",
            json={"announcement": digest, "reports": reports},
            headers={"authorization": f"Bearer {SESSION}"},
        )

    def send(self, query, round_, user, **report):
        """Gives the type of the refusal, or None."""
        response = self.post(
            query, round_, [{"user": user, "credential": credential(user)} | report]
        )
        return next((refusal["type"] for refusal in response.json()["refused"]), None)

    def answer(self, query, round_, users=None):
        """Valid reports, with rows of ones, from everyone or from `users`."""
        for user in self.users if users is None else users:
            if round_ == "rows":
                report = {"row": base64.b64encode(self.full_row(query, user)).decode()}
            else:
                report = {"values": [1, 1] if round_ == "counts" else [1]}
            assert self.send(query, round_, user, **report) is None
        self.network.replica.queries.advance()

    def order(self, query):
        roster = self.get(f"/v1/queries/{query}/rounds/degrees").json()["roster"]
        return [
            roster[i] for i in self.get(f"/v1/queries/{query}/rounds/rows").json()["plan"]["order"]
        ]

    def full_row(self, query, user):
        order = self.order(query)
        bits = len(order) - order.index(user) - 1
        return (((1 << bits) - 1) << -bits % 8).to_bytes((bits + 7) // 8)

    def start_at(self, round_, **question):
        """A query with all four rounds, answered by everyone up to `round_`."""
        query = self.network.start(**{"alpha": 0.5} | question)
        rounds = ["joining", "degrees", "rows", "counts", "done"]
        for earlier in rounds[: rounds.index(round_)]:
            self.answer(query, earlier)
        assert self.network.status(query)["status"] == round_
        return query


def problem(response):
    """The status and the name of a problem document."""
    assert response.headers["content-type"] == "application/problem+json"
    document = response.json()
    assert document["status"] == response.status_code and document["detail"]
    return response.status_code, document["type"].removeprefix("urn:fgrdp:problem:")
