//! Petri nets: the firing rule, and PNML as editors write it.

use fmu_packager::{Causality, Diagnostic, Model, Settings, Simulation};

use crate::support::*;

fn read(body: &str) -> Result<Model, Diagnostic> {
    let xml = format!("<pnml><net id=\"n\">{body}</net></pnml>");
    petri_fmu::parse("net.pnml", &xml, &Settings::new().period(1.0))
}

fn outputs(model: &Model, time: f64) -> Vec<(String, f64)> {
    let mut run = Simulation::new(model);
    run.go(time);
    let ports = model.ports().iter().filter(|port| port.causality() == Causality::Output);
    ports.map(|port| (port.name().into(), run.value(port.name()))).collect()
}

#[track_caller]
fn assert_marking(model: &Model, time: f64, wanted: &[(&str, f64)]) {
    let got = outputs(model, time);
    assert_eq!(Vec::from_iter(got.iter().map(|(name, tokens)| (&**name, *tokens))), wanted);
}

#[test]
fn one_transition_fires_at_each_occurrence_and_a_dead_net_stays() {
    let mut run = start("net a=7 b idle=4\nt: a*2 -> b*3");
    for (count, a, b) in [(0, 7.0, 0.0), (1, 5.0, 3.0), (1, 5.0, 3.0), (3, 1.0, 9.0), (9, 1.0, 9.0)]
    {
        run.set("fire", count).unwrap();
        assert_eq!([run.go(1.0).value("a"), run.value("b"), run.value("idle")], [a, b, 4.0]);
    }
    assert_eq!(run.transitions()[0], (1.0, "t".into()));
}

#[test]
fn a_period_takes_the_place_of_the_label() {
    let mut run = start_with("net a=3 b\nt: a -> b", Settings::new().period(0.1));
    assert!(run.set("fire", 1).is_err());
    assert_all_near(&run.go(1e6).times(), &[0.1, 0.2, 0.3], 1e-15);
    assert_eq!(run.max_step(), Ok(f64::INFINITY));
    run.reset();
    run.set("period", 0).unwrap();
    assert_mentions(run.start().unwrap_err(), &["period > 0"]);
}

#[test]
fn enabled_transitions_are_equally_likely() {
    let sketch = "net a b c never\nt: -> a\nu: -> b\nv: -> c\nw: never -> a";
    let mut run = start_with(sketch, Settings::new().period(1.0));
    run.go(3000.0);
    // 1000 each, with a standard deviation of 26.
    assert!(["a", "b", "c"].iter().all(|place| (900.0..1100.0).contains(&run.value(place))));
    assert_eq!(start_with(sketch, must().period(1.0)).go(9.0).value("a"), 9.0);
}

#[test]
fn an_input_place_holds_what_the_host_sets_and_revives_the_net_on_the_beat() {
    let mut run = start_with(
        "net gate done\nt: gate*2 -> done gate",
        Settings::new().period(1.0).input("gate"),
    );
    run.go(2.5).set("gate", 2).unwrap();
    assert_eq!([run.go(0.4).value("done"), run.go(2.2).value("done")], [0.0, 3.0]);
    run.set("gate", 1).unwrap();
    assert_eq!([run.go(5.0).value("done"), run.value("gate")], [3.0, 1.0]);
    assert!(run.set("gate", -1).is_err());
}

#[test]
fn special_arcs_test_inhibit_and_reset() {
    let last = |sketch, place| start_with(sketch, must().period(1.0)).go(20.0).value(place);
    assert_eq!(last("net a\nt: a*4/inhibitor -> a", "a"), 4.0);
    assert_eq!(last("net a=3 b=5\nt: a*3/read b ->", "b"), 0.0);
    assert_eq!(last("net a=2 b=5\nt: a*3/test b ->", "b"), 5.0);
    assert_eq!(last("net a=1 b=5\nt: a b/reset -> b*2", "b"), 2.0);
    assert_eq!(last("net a=5\nt: a a ->", "a"), 1.0);
}

#[test]
fn too_many_tokens_are_an_error() {
    let mut run = start_with("net heap\nt: -> heap*2000000000", Settings::new().period(1.0));
    assert_mentions(run.step(2.0).unwrap_err(), &["heap", "outside the range"]);
}

#[test]
fn pages_and_references_are_one_net() {
    let net = read(
        r#"<page id="top">
            <arc id="1" source="far" target="move"/>
            <page id="inner"><page id="deep">
                <place id="p"><name><text> free
                    slots </text></name><initialMarking><text> 2 </text></initialMarking></place>
                <referenceTransition id="again" ref="move"/>
                <arc id="2" source="again" target="q"><inscription><text>5</text></inscription></arc>
                <place id="q"/>
            </page></page>
            <referencePlace id="far" ref="near"/><transition id="move"/>
        </page>
        <page id="side"><referencePlace id="near" ref="p"/></page>
        <finalmarkings><marking><place idref="q"><text>1</text></place></marking></finalmarkings>"#,
    )
    .unwrap();
    assert_marking(&net, 9.0, &[("free slots", 0.0), ("q", 10.0)]);
    let mut system = fmu_cosim::System::new();
    system.add_model("net", &net).unwrap();
    let answer = system.check("E[<=9; 2](min: free_slots + q)", &fmu_cosim::Options::new());
    assert_eq!(answer.unwrap().estimate(), Some(2.0));
}

#[test]
fn a_name_that_is_taken_gives_way_to_the_id() {
    let place = |id, name| format!(r#"<place id="{id}"><name><text>{name}</text></name></place>"#);
    let places =
        [("a", "same"), ("b", "same"), ("c", "b"), ("d", "period"), ("e", ""), ("f", "time")];
    let names = outputs(&read(&places.map(|(id, name)| place(id, name)).concat()).unwrap(), 0.0);
    assert_eq!(
        Vec::from_iter(names.iter().map(|it| &it.0)),
        ["a", "b_", "b", "d", "e", "model.time"]
    );
}

#[test]
fn values_classes_and_capacities_are_read_as_pipe_writes_them() {
    let net = read(
        r#"<token id="Default"/>
        <place id="a"><initialMarking><value>Default,9</value></initialMarking><capacity><value>0</value></capacity></place>
        <place id="b"><initialMarking><value>Default,0,Red,0</value></initialMarking><capacity><value>5</value></capacity></place>
        <transition id="t"><timed><value>true</value></timed></transition>
        <arc source="a" target="t"><type value="normal"/></arc>
        <arc source="t" target="b"><inscription><value>Default,2</value></inscription></arc>"#,
    )
    .unwrap();
    assert_marking(&net, 9.0, &[("a", 7.0), ("b", 4.0)]);
    assert_mentions(&net.warnings()[0], &["rates and priorities are ignored"]);
}

#[test]
fn a_subprocess_of_woped_stands_for_its_page() {
    let start =
        r#"<place id="a"><initialMarking><text>1</text></initialMarking></place><place id="z"/>"#;
    let net = read(&format!(
        r#"{start}<transition id="sub"/><arc source="a" target="sub"/><arc source="sub" target="z"/>
        <page id="sub"><net>{start}<place id="m"/><transition id="t"/><transition id="u"/>
            <arc source="a" target="t"/><arc source="t" target="m"/>
            <arc source="m" target="u"/><arc source="u" target="z"/></net></page>"#
    ))
    .unwrap();
    assert_marking(&net, 1.0, &[("a", 0.0), ("z", 0.0), ("m", 1.0)]);
    assert_marking(&net, 2.0, &[("a", 0.0), ("z", 1.0), ("m", 0.0)]);
}

#[test]
fn what_is_no_place_transition_net_is_refused_at_its_place() {
    let marked = |text| format!(r#"<place id="q"><initialMarking>{text}</initialMarking></place>"#);
    let cases = [
        (r#"<place id="q"><hlinitialMarking/></place>"#.into(), "coloured nets are not supported"),
        (r#"<place id="q"><type><structure/></type></place>"#.into(), "coloured"),
        (r#"<transition id="u" guard="x > 1"/>"#.into(), "has a guard"),
        (marked("<value>Red,1,Blue,1</value>"), "several classes"),
        (marked("<multiset/>"), "tokens have values"),
        (marked("<text>-1</text>"), "`-1` is not a number of tokens"),
        (marked("<text>1,5</text>"), "not a number"),
        (marked("<text>3000000000</text>"), "not a number"),
        (r#"<place id="q" initialMarking="1"/>"#.into(), "TAPAAL"),
        (r#"<place id="t"/>"#.into(), "two nodes have the id `t`"),
        (r#"<arc source="p" target="p"/>"#.into(), "two nodes of one kind"),
        (r#"<arc source="p" target="x"/>"#.into(), "no node with the id `x`"),
        (r#"<arc source="p" target="t" type="transfer"/>"#.into(), "type `transfer`"),
        (r#"<inhibitorArc source="p" target="t"/>"#.into(), "not part of"),
        (
            r#"<referencePlace id="r" ref="r"/><arc source="r" target="t"/>"#.into(),
            "back to itself",
        ),
        (
            r#"<referencePlace id="r" ref="t"/><arc source="p" target="r"/>"#.into(),
            "refers to a transition",
        ),
    ];
    for (fault, message) in cases {
        let error = read(&format!("<place id=\"p\"/><transition id=\"t\"/>\n{fault}")).unwrap_err();
        assert_mentions(error.message(), &[message]);
        assert_eq!(error.position().unwrap().1, 2, "{error}");
    }
    let symmetric =
        r#"<pnml><net type="http://www.pnml.org/version-2009/grammar/symmetricnet"/></pnml>"#;
    let error = petri_fmu::parse("net.pnml", symmetric, &Settings::new()).unwrap_err();
    assert_mentions(error.message(), &["coloured nets", "symmetric net"]);
}
