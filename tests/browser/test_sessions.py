"""Several planners on one server."""

import numpy as np
import pandas as pd

from tests.browser.dashboard import download, drawn_map, enter, go_to, settle, use_stores


def test_sessions_solving_at_once_each_get_their_own_plan(visit, tmp_path):
    planners = []
    for number in range(3):
        points = np.random.default_rng(number).uniform(0, 5, (700 + number, 2)) + 10 * number
        names = [f"Planner {number} store {at}" for at in range(len(points))]
        table = pd.DataFrame(points, columns=["longitude", "latitude"]).assign(name=names)
        # The same file name for all, which must not be what tells their data apart.
        (folder := tmp_path / str(number)).mkdir()
        table.to_csv(folder / "stores.csv", index=False)
        page = visit("stores")
        use_stores(page, folder / "stores.csv")
        enter(page, "Number of warehouses", 12 + number)
        planners.append((page, folder, names, 12 + number))

    buttons = [page.get_by_role("button", name="Place warehouses") for page, *_ in planners]
    for button in buttons:
        button.dispatch_event("click")
    for page, folder, names, k in planners:
        drawn_map(page, stores=len(names), warehouses=k)
        settle(page)
        assignments = pd.read_csv(download(page, "Assignments CSV", folder))
        assert assignments["name"].tolist() == names
        assert assignments["warehouse"].nunique() == k

    newcomer = visit("stores")
    go_to(newcomer, "Plan")
    drawn_map(newcomer, stores=1139, warehouses=8)
