"""The names of each network's inputs, in the order in which the firmware gives them."""


def _names(prefix: str, words: str) -> list[str]:
    return [prefix + word for word in words.split()]


PEAK = [
    *_names("", "strength strength_over_level strength_over_size steepness bend misfit oversize"),
    *_names("", "family_population family_is_normal steepness_over_normal size_over_normal"),
    *_names("", "interval interval_over_usual interval_error last_interval_over_usual irregularity"),
    *_names("", "usual_misfit clutter beats_seen rejections"),
    *_names("over_", "floor_before floor_after flank_before flank_after mean_before mean_after"),
    *_names("last_beat_", "strength steepness distance certainty is_normal"),
    *_names("last_rejected_", "strength distance phase_error age"),
    *(
        name
        for contender in ("rival_", "successor_")
        for name in _names(contender, "strength misfit distance steepness delay error_without error_with")
    ),
]
ATRIAL = [
    *PEAK,
    *_names("", "size size_over_largest wave_before wave_after"),
    *_names("standard_", "p_size p_misfit p_coherence members distance size"),
]

_SHAPE = "steepness early_slope late_slope bend width area_width roughness t_discordance"
_MEASURES = f"strength size amplitude p_size t_size {_SHAPE}"
_DIFFERENCES = (
    "complex early_slope late_slope p_part t_part "
    "pre_p_residue p_residue early_residue late_residue st_residue t_residue whole_residue"
)
_NEIGHBOUR = "complex p_part t_part size steepness from_standard p_residue t_residue whole_residue certainty"

PLAIN_BEAT = [
    *_names("", "prematurity delay_after skew paroxysm interval expected_interval learning baseline_swing"),
    *_names("", "has_previous paced in_normal_family from_standard from_previous p_from_previous p_from_standard"),
    *_names("", "p_residue whole_residue size_over_standard roughness p_misfit standard_p_size p_size"),
    *_names("", "p_coherence certainty clutter"),
    *_names("next_", "is_known certainty missed stray"),
    *_names("", "has_pacemaker steepness_over_standard p_misfit_over_usual"),
]
BEAT = [
    *PLAIN_BEAT,
    *_names("", "abnormal_run p_change standard_is_paced steady_intervals paroxysm_length"),
    *_names("interval_", "change change_size over_second_last after_over_last skew_size pair_over_last"),
    *_names("", "second_last_interval third_last_interval pair_over_expected pair_over_steady compensation_error"),
    *_names("", "after_over_steady steady_age interval_over_average over_short over_median over_long"),
    *_names("", "small_change median_change large_change unsteadiness disorder since_sinus intervals_seen"),
    *_names("onset_", "leap unsteadiness intervals_seen"),
    *_names("own_", f"{_SHAPE} t_size misfit missed"),
    *_names("unusual_", _MEASURES),
    *_names("beyond_scatter_", _DIFFERENCES),
    *_names("difference_", _DIFFERENCES),
    *_names("atrial_", "residue scatter activity activity_over_scatter unlike_sinus standard_members"),
    *_names("family_", "complex t_part whole_residue prematurity delay_after timing_error misfit certainty p_misfit"),
    *_names("family_", "tenure population normal_population members skew normal_skew steepness size t_size p_wave"),
    *_names("before_", _NEIGHBOUR),
    *_names("after_", _NEIGHBOUR),
]
OPENING = [
    *_names("", f"strength interval amplitude p_size t_size {_SHAPE}"),
    *_names("next_", "complex early_slope late_slope p_part t_part"),
    *_names("", "interval_change size_change p_coherence misfit certainty clutter"),
]

WAVEFORM = [
    *(
        name
        for order in ("level_", "slope_", "curve_")
        for name in _names(order, "size evenness power at_rest crossings skew quietest loudest")
    ),
    *(f"slope_correlation_{lag}" for lag in (2, 4, 6, 8, 11, 14)),
    *(f"level_correlation_{lag}" for lag in (3, 5, 7, 9, 11, 13, 15, 18, 21, 25)),
    *_names("", "hiss sway knows_usual_peaks"),
    *(
        name
        for order in range(5)
        for name in _names(f"order_{order}_", "peak_over_usual high_peak median_peak low_peak low_mean mean")
    ),
]

INTERVALS = [
    "mean",
    *(f"misprediction_{lag}" for lag in (1, 2, 3, 4)),
    *(f"{what}_within_{limit}" for what in ("steps", "pairs") for limit in (1, 3, 7, 15, 31)),
    *_names("", "repeats_within_3 repeats_within_7 rebounds drifts"),
    *(f"spread_to_rank_{rank}" for rank in (2, 8, 23, 29)),
    *_names("", "count atrial_mean atrial_low atrial_high premature_share disturbed_share"),
]
