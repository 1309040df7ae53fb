"""Drives the running app as a browser would, and walks all that it has registered."""

import json
import re
from itertools import product
from urllib.parse import urlencode

from app.access.roles import Role
from app.pages import PAGES
from app.server.dashboard import create_dashboard
from app.server.guard import cookie_name
from app.server.site import Site

PASSWORD = "a long test password"
VIEWS = ("", "unblinded", "coded", "pooled", "rehearsal")
# What a page shows only when it is asked for. The sentinel trial's secrets all start with ZZ.
FURTHER = {
    "outcomes": [{"outcome": "*"}, {"outcome": "score"}],
    "information": [{"source": "long_term"}],
    "compare": [{"against_scenario": "imputed"}],
    "search": [{"q": word} for word in ("table", "figure", "outcome", "zz", "coaching")],
    "dmc": [{"q": word} for word in ("table", "zz")],
}


class Server:
    def __init__(self, state, *paths, **settings):
        self.site = Site(list(paths), state, **{"patience": None, "settle": 0} | settings)
        self.dash = create_dashboard(self.site)

    def visitor(self):
        return Client(self)

    def member(self, name, **roles):
        if not self.site.accounts.find(name):
            self.site.accounts.create(name, PASSWORD, "test")
        for trial, role in roles.items():
            self.site.accounts.grant(name, trial, Role(role), "test")
        client = self.visitor()
        assert client.sign_in(name=name, password=PASSWORD).status_code == 302
        client.http.get("/")
        return client


class Client:
    def __init__(self, server):
        self.server, self.http = server, server.dash.server.test_client()

    @property
    def csrf(self):
        cookie = self.http.get_cookie(cookie_name(self.server.site, "csrf"))
        return {"X-CSRFToken": cookie.value} if cookie else {}

    def sign_in(self, query="", **form):
        self.http.get("/sign-in")
        return self.http.post(f"/sign-in{query}", data=form, headers=self.csrf)

    def callbacks(self, page, query):
        """Calls every callback that runs on the server, with each of its inputs set from the address."""
        search = "?" + urlencode(query)
        for output, callback in self.server.dash.callback_map.items():
            if "callback" in callback:
                given = {"pathname": f"/{page}", "search": search}
                inputs, state = (
                    [own | {"value": given.get(own["property"], query)} for own in callback[key]]
                    for key in ("inputs", "state")
                )
                outputs = [
                    dict(zip(("id", "property"), part.split("@")[0].rsplit(".", 1), strict=True))
                    for part in output.strip(".").split("...")
                ]
                body = {
                    "output": output,
                    "outputs": outputs if output.startswith("..") else outputs[0],
                    "inputs": inputs,
                    "state": state,
                }
                yield self.http.post("/_dash-update-component", json=body | {"changedPropIds": []}, headers=self.csrf)

    def page(self, page="", **query):
        """The page's words, as one string; of a committee's session or of the outcomes, those of every item."""
        query = {"outcome": "*"} | query if page == "outcomes" else query
        response = next(self.callbacks(page, {"item": "all"} | query))
        assert response.status_code == 200
        return json.dumps(response.get_json(), ensure_ascii=False)

    def walk(self, trial, views=VIEWS, **choices):
        """Every route by every method, and every callback for every page, view and choice: by what was asked."""
        answers = {}
        selections = [{}, *({key: value} for key, values in choices.items() for value in values)]
        further = [(page, view, query) for page, own in FURTHER.items() for view in views for query in own]
        for page, view, selection in (*product(PAGES, views, selections), *further):
            query = {"trial": trial, "view": view} | selection | {"item": "all"}
            for index, response in enumerate(self.callbacks(page, query)):
                answers[f"callback {index} {page} {query}"] = response
        for rule, view in product(self.server.dash.server.url_map.iter_rules(), views):
            path = re.sub(r"<[^>]+>", trial, rule.rule).replace(
                f"suites/{trial}/{trial}", "suites/dash/dcc/async-graph.js"
            )
            for method in sorted(rule.methods - {"HEAD"}) if rule.endpoint != "sign_out" else ():
                query = {"trial": trial, "view": view}
                answers[f"{method} {path} {view}"] = self.http.open(
                    path, method=method, query_string=query, headers=self.csrf
                )
        return answers


def bodies(answers):
    """Without the one-off tokens of the sign-in form and of Dash, and the hashes of the files, which differ by their nature."""
    once = re.compile(r'name="csrf_token" value="[^"]*"|"end_id":"[^"]*"|Plan [0-9a-f]{12}, data [0-9a-f]{12}')
    return {
        asked: (response.status_code, once.sub("", response.get_data().decode(errors="replace")))
        for asked, response in answers.items()
    }


def containing(answers, *words):
    return [asked for asked, response in answers.items() if any(word.encode() in response.get_data() for word in words)]
