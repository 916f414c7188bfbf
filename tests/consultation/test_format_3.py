"""What format 3 adds to the fingerprint, and what the pages say in each format."""

import hashlib
from pathlib import Path

import pytest

from conftest import land, refusal, report, rules_file, run, site

pytestmark = pytest.mark.usefixtures("desk")
RULE = '[[rule]]\nname = "Lakes"\navoid = "not there.gpkg"\noff = true\n'


@pytest.mark.parametrize("format", [1, 2, 3])
@pytest.mark.parametrize("more", ['patch_gap = "437m"', "shortlist = 7"])
def test_the_gap_and_the_shortlist_count_from_format_3_and_both_pages_state_them(more, format):
    plain = land(rules_file(format=format))["fingerprint"]
    assert (land(rules_file(more, format=format))["fingerprint"] != plain) == (format == 3)
    run("land", "rules.toml", "--report", "notice.html")
    for page in Path("notice.html").read_text(encoding="utf-8"), report("rules.toml"):
        assert ("437\u00a0m apart" if "gap" in more else "at most 7 sites") in page
        assert ("does not cover this" in page) == (format < 3)


def test_a_longer_shortlist_after_the_notice_is_refused():
    published = land(rules_file("shortlist = 3"))["fingerprint"]
    assert "has changed" in refusal("rules.toml", "--shortlist", 100, "--fingerprint", published)


def test_a_rule_that_is_off_is_not_read_shown_or_counted():
    plain = site(rules_file())
    assert site(rules_file(RULE)) == plain and "Lakes" not in report("rules.toml")
    for format in (1, 2):
        assert site(rules_file(RULE, format=format)) == site(rules_file(format=format))


def test_no_digest_of_answers_is_published():
    def digest(name):
        return hashlib.sha256(Path(name).read_bytes()).hexdigest()

    assert digest("clean.csv") not in report(rules_file()) and digest("town.geojson") in report("rules.toml")


def test_a_published_fingerprint_of_format_3_still_matches():
    assert (
        land(rules_file('shortlist = 3\npatch_gap = "50m"'))["fingerprint"]
        == "c585647bfebdc7551caba774fac9968d77325dbbdf3859d0f7ed459487d5dcf7"
    )


def test_a_fingerprint_in_the_file_binds_the_count_and_is_no_part_of_itself():
    published = land(rules_file('setback = "300m"'))["fingerprint"]
    assert site(rules_file(f'setback = "300m"\nfingerprint = "{published}"'))["fingerprint"] == published
    assert "changed" not in run("land", "rules.toml").stderr
    assert "not that in rules.toml, line 6" in refusal(rules_file(f'setback = "200m"\nfingerprint = "{published}"'))
    assert "has changed since the notice" in run("ask", "rules.toml", "--out", "post", status=2).stderr
    assert "something public has changed" in run("land", "rules.toml").stderr
