"""A scan with phase and coils, in the browser."""


def test_the_sample_shows_its_magnitude_phase_and_maps(open_app):
    tab = open_app(problem="bpdn", size=48)
    tab.see("8 coils", ".notes")
    tab.drawn("maps-colour", "image")
    tab.press("Run")
    tab.status("converged")
    tab.drawn("phase-image", "image")
    tab.see("Phase")
    tab.go("Tune", "Examine")
    tab.choose("Left", "Residual of the current result")
    tab.see("RMS")
