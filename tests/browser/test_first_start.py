from tests.browser.driver import Tab, serving
from tests.browser.expected import probabilities


def test_the_page_says_when_kernels_are_compiling(browser, tmp_path):
    with serving(NUMBA_CACHE_DIR=str(tmp_path)) as (url, _):
        tab = Tab(browser, url)
        tab.wait_for_picture()
        tab.wait_for_frames(probabilities())
        # The slowest kernels to compile, which cannot be ready yet.
        tab.choose("Method", "MPBP")
        tab.page.get_by_text("Compiling the engine").wait_for()
        tab.page.close()
