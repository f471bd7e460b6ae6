//! Runs the shared properties on seeded input. `PROPTEST_CASES` makes the run longer.

use barbel_tests::generate::Scenario;
use barbel_tests::properties::*;
use proptest::collection::vec;
use proptest::prelude::*;

pub fn seeded() -> ProptestConfig {
    let cases = std::env::var("PROPTEST_CASES").map_or(1000, |cases| cases.parse().unwrap());
    ProptestConfig {
        cases,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

fn scenario() -> impl Strategy<Value = Scenario> {
    vec(any::<u8>(), 0..600).prop_map(|bytes| Scenario::any(&bytes))
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn generated_templates_compile(scenario in scenario()) {
        scenario.engine().unwrap();
    }

    #[test]
    fn optimised_and_unoptimised_bytecode_agree(scenario in scenario()) {
        optimised_and_plain_agree(&scenario);
    }

    #[test]
    fn programs_pass_the_verifier_and_survive_a_bundle(scenario in scenario()) {
        a_bundle_changes_nothing(&scenario);
    }

    #[test]
    fn data_routes_and_output_routes_agree(scenario in scenario()) {
        all_routes_agree(&scenario);
    }

    #[test]
    fn a_hostile_host_reads_no_freed_memory(scenario in scenario(), seed: u64) {
        barbel_tests::hostile::a_hostile_host_does_no_harm(&scenario, seed);
    }

    #[test]
    fn a_template_with_a_piece_cut_out_is_handled(scenario in scenario(), from in 0..200usize, length in 0..6usize) {
        let source = &scenario.files[0].1;
        let [from, to] = [from, from + length].map(|at| source.floor_char_boundary(at));
        any_source_is_handled(&[&source[..from], &source[to..]].concat());
    }

    #[test]
    fn a_changed_bundle_with_a_correct_checksum_is_handled(scenario in scenario(), changes in vec(any::<u8>(), 4..9)) {
        any_bundle_is_handled(mutated_bundle(&scenario, &changes));
    }

    #[test]
    fn number_formats_are_handled(format in "(.?[<>^=])?[-+( ]?[$#]?0?[0-9]{0,2},?(\\.[0-9]{1,2})?~?[a-zX%]?", bits: u64) {
        any_number_format_is_handled(&format, f64::from_bits(bits));
    }
}
