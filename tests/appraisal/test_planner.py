"""The planner against plain enumeration, which shares no code with it, and worked values."""

from dataclasses import dataclass

import numpy as np
import pytest

from myoface.core.appraisal.planning.planner import Planner
from myoface.core.appraisal.reading.scenario_file import parse_scenario, read_scenario
from support.appraisal import EXAMPLES, causes, example, felt

FACTS = ("p", "q", "r", "s")
AGENTS = ("ann", "bob")


def planner_of(scenario):
    planning = scenario.planning
    return Planner(planning.world, planning.targets, planning.level, planning.world.probabilities)


def written(facts, prefix=""):
    return " ".join(f"({prefix}{fact})" for fact in sorted(facts))


@dataclass
class Game:
    """Operators are (actor, needs, [(chance, adds, deletes)]). Agent i has goal i."""

    operators: list
    start: frozenset
    wants: list
    at_deadline: list

    @classmethod
    def random(cls, rng, agents):
        def some(share):
            return frozenset(fact for fact in FACTS if rng.random() < share)

        operators = []
        for fact in FACTS:
            first = int(rng.integers(1, 10)) / 10
            outcomes = [(first, {fact}, some(0.3)), (round(1 - first, 1), some(0.2), some(0.3))]
            operators.append((rng.choice([None, *range(agents)]), some(0.2), outcomes))
        wants = [some(0.3) | {FACTS[rng.integers(4)]} for _ in range(agents)]
        return cls(operators, some(0.3), wants, list(rng.random(agents) < 0.4))

    def scenario(self, folder, level):
        domain = ""
        for number, (actor, needs, outcomes) in enumerate(self.operators):
            turn = "" if actor is None else f"(is-acting {AGENTS[actor]})"
            effects = " ".join(f"({p} {written(a)} {written(d, 'del ')})" for p, a, d in outcomes)
            domain += f"(operator o{number} (preconds {written(needs)} {turn}) (effects {effects}))"
        (folder / "game.strips").write_text(domain)
        text = 'character.name = "ann"\n' + 'agents = [{name = "bob"}]\n' * (len(self.wants) - 1)
        text += f'[world]\ndomain = "game.strips"\nlevel = {level}\n'
        text += f'facts = "{written(self.start)}"\n' if self.start else ""
        for name, wants, late in zip(AGENTS, self.wants, self.at_deadline, strict=False):
            text += f'[[goals]]\nname = "{name}"\nwhose = "{name}"\nwants = "{written(wants)}"\n'
            text += f"deadline = 9\nat_deadline = {str(late).lower()}\n"
        return parse_scenario(text, "game.toml", folder)

    def is_won(self, goal, state):
        return self.wants[goal] <= state and not self.at_deadline[goal]

    def worths(self, goal, level, state, actor, turns):
        options = [o for by, needs, o in self.operators if by in (None, actor) and needs <= state]
        following = (actor + 1) % len(self.wants)
        return [
            sum(
                chance * self.chance(goal, level, state - deletes | adds, following, turns - 1)
                for chance, adds, deletes in outcomes
            )
            for outcomes in options or [[(1.0, set(), set())]]
        ]

    def chance(self, goal, level, state, actor, turns):
        if turns == 0 or self.is_won(goal, state):
            return float(self.wants[goal] <= state)
        worths = self.worths(goal, level, state, actor, turns)
        if actor == goal:
            return max(worths)
        if level == 0 or self.is_won(actor, state):
            return np.mean(worths)
        theirs = self.worths(actor, level - 1, state, actor, turns)
        return np.average(worths, weights=theirs if any(theirs) else None)


@pytest.mark.parametrize(("agents", "level", "turns"), [(1, 0, 4), (2, 0, 4), (2, 1, 4), (2, 2, 3)])
def test_the_planner_equals_enumeration(tmp_path, agents, level, turns):
    rng, uncertain = np.random.default_rng(level + agents), 0
    for _ in range(25):
        game = Game.random(rng, agents)
        planned = planner_of(game.scenario(tmp_path, level)).chances(0, 0, (turns,) * agents)
        expected = [game.chance(goal, level, game.start, 0, turns) for goal in range(agents)]
        assert planned[level] == pytest.approx(expected, abs=1e-12)
        uncertain += 0.01 < expected[0] < 0.99
    assert uncertain >= 8


@pytest.mark.parametrize(
    ("turns", "chance"),
    # With a fourth turn, any one of the three steps may fail once: 0.648 (1 + 0.1 + 0.2 + 0.1).
    [(2, 0.0), (3, 0.9 * 0.8 * 0.9), (4, 0.9072)],
)
def test_the_rocket_problem(turns, chance):
    planner = planner_of(read_scenario(EXAMPLES / "rocket.toml"))
    assert planner.chances(0, 0, (turns,))[-1, 0] == pytest.approx(chance)


def test_the_pilot_hopes_by_the_planned_chance():
    assert causes(example("rocket").moments[1]) == pytest.approx({"hope": 0.148})


def test_a_seed_repeats_a_story_and_others_vary_it():
    stories = [tuple(m.what for m in example("rocket", seed=s).moments) for s in (0, *range(12))]
    assert stories[0] == stories[1]
    assert len(set(stories)) > 2


@pytest.fixture
def fork(tmp_path):
    """One turn, and three things to try."""
    (tmp_path / "fork.strips").write_text(
        """(operator bold (effects (0.6 (rich)) (0.4)))
           (operator shy (effects (0.2 (rich)) (0.8)))
           (operator nap (effects (rested)))"""
    )
    return lambda rich_priority: parse_scenario(
        f"""world.domain = "fork.strips"
        goals = [{{name = "rich", wants = "(rich)", priority = {rich_priority}}},
                 {{name = "rested", wants = "(rested)", priority = 1}}]""",
        "fork.toml",
        tmp_path,
    )


def test_actions_are_chosen_in_proportion_to_their_worth_for_the_first_goal(fork):
    assert planner_of(fork(2)).choice_chances(0, 0, (1, 1), 1) == pytest.approx([0.75, 0.25, 0])
    assert planner_of(fork(0)).choice_chances(0, 0, (1, 1), 1) == pytest.approx([0, 0, 1])


def test_an_unmodelled_agent_is_as_likely_to_do_one_thing_as_another():
    text = (EXAMPLES / "bread.toml").read_text().replace("depth = 16", "level = 0")
    surprise = next(c for c in felt(text).moments[-1].causes if c.feeling == "surprise")
    # The user could shop, go to work, eat or rest.
    assert surprise.amount == pytest.approx(0.5 - 1 / 4)


def test_what_a_modelled_agent_wants_is_no_surprise():
    text = (EXAMPLES / "bread.toml").read_text().replace("depth = 16", "depth = 1")
    text += '[[goals]]\nname = "lunch"\nwhose = "user"\nwants = "(fed user)"\n'
    assert "surprise" not in causes(felt(text).moments[-1])
