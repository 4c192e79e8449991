import pytest

from fgrdp.experiments.studies import STUDIES, choose_studies


def settings_of(name, users=1000):
    [study] = choose_studies([name])
    return list(study.settings(users))


def test_the_papers_ranges_are_covered_with_the_second_budget_twice_the_first():
    budgets, shares, sizes = map(settings_of, ["epsilon", "share", "size"])
    assert (budgets[0].epsilon, budgets[-1].epsilon) == ((0.1, 0.2), (2, 4))
    assert {(each.epsilon, each.shares[0]) for each in shares} == {
        (epsilon, percent / 100) for epsilon in [(0.5, 1), (1, 2)] for percent in range(5, 31, 5)
    }
    assert {each.users for each in sizes} == {200, 400, 600, 800, 1000}
    assert all(each.epsilon[1] == 2 * each.epsilon[0] for each in budgets + shares + sizes)
    assert all(each.shares == (0.2, 0.8) for each in budgets + sizes)


@pytest.mark.parametrize("study", STUDIES[:-2], ids=lambda study: study.name)
def test_each_setting_has_three_statistics_by_three_protocols(study):
    points = study.points(1000)
    assert len({(s.series, s.x, c.statistic, c.protocol) for s, c in points}) == len(points)
    assert len(points) == 9 * len(list(study.settings(1000)))


def test_the_download_study_runs_from_a_byte_for_each_user_to_full_rows():
    [study] = choose_studies(["download"])
    cells = [cell for setting, cell in study.points(1000) if setting.series == "ε = 1"]
    assert [cell.max_download for cell in cells] == [1000, 3000, 10_000, 30_000, 100_000]
    assert {(cell.statistic, cell.protocol) for cell in cells} == {("triangles", "scaled")}


def test_more_levels_serve_the_same_wishes_more_finely():
    by_count = {each.x: each for each in settings_of("levels")}
    assert by_count[1].epsilon == (0.5,)
    assert by_count[3].epsilon == (0.5, 1.5, 2.5)
    assert by_count[6].epsilon == (0.5, 1, 1.5, 2, 2.5, 3)
    assert by_count[4].shares == (0.25,) * 4


def test_cells_that_are_equal_have_one_key_and_all_others_differ():
    cells = [cell for study in STUDIES for _, cell in study.points(1000)]
    assert len({cell.key for cell in cells}) == len(set(cells)) < len(cells)


def test_a_tiny_graph_repeats_no_size_and_samples_nobody_empty():
    assert [each.users for each in settings_of("size", users=2)] == [1, 2, 1, 2]


def test_no_names_mean_every_study_and_a_repeated_name_counts_once():
    assert choose_studies([]) == list(STUDIES)
    assert [study.name for study in choose_studies(["size", "size"])] == ["size"]
