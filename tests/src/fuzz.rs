//! What the fuzz targets do with their bytes. Any answer will do, but no panic and no hang.

use std::io::Write;
use std::sync::LazyLock;

use automata_verify::Verifier;
use fmu_cosim::{Options, Search, Shard, System};
use fmu_packager::{Diagnostic, Exporter, Model, Semantics, Settings, Simulation};
use quick_xml::escape::partial_escape as escape;

use crate::generate::{spaceex_sketch, uppaal_sketch};
use crate::sketch;

/// A guard can change without end before anything fires, so no step goes beyond the forecast.
fn step_a_little(run: &mut Simulation) {
    for size in [0.0, 1e-3, 0.0, 0.0, 0.5, 0.0] {
        let longest = run.max_step().unwrap_or(0.0);
        _ = run.step(if longest > 0.0 { longest.min(size) } else { size });
        (0..run.ports().len().min(100)).for_each(|port| _ = run.get(port));
    }
}

fn use_up(outcome: Result<Model, Diagnostic>) {
    match outcome {
        Ok(model) => {
            assert!(!Exporter::new().generated_code(&model).is_empty());
            step_a_little(&mut Simulation::new(&model));
            for query in ["A[] not deadlock", "E[] true"] {
                _ = Verifier::new().max_states(100).check(&model, query);
            }
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}

fn settings(bytes: &[u8]) -> Settings {
    let semantics =
        if bytes.len().is_multiple_of(2) { Semantics::Must } else { Semantics::Stochastic };
    Settings::new().semantics(semantics).reject_steps(true)
}

/// Puts the texts between the `@` of `bytes` in place of those of `pattern`, in order.
fn filled(pattern: &str, bytes: &[u8], quote: fn(&str) -> String) -> String {
    let text = String::from_utf8_lossy(bytes);
    let holes = text.split('@').map(quote).chain(std::iter::repeat(String::new()));
    pattern.split('@').zip(holes).flat_map(|(fixed, hole)| [fixed.into(), hole]).collect()
}

/// A whole file in any encoding: decoding, XML, and the structure of each format.
pub fn model_file(bytes: &[u8]) {
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    std::fs::write(&file, bytes).expect("room for it");
    use_up(fmu_packager::load_with(&file, &settings(bytes)));
}

/// The texts of an UPPAAL model.
pub fn uppaal_texts(bytes: &[u8]) {
    let pattern = "<nta><declaration>@</declaration><template><name>P</name><parameter>@</parameter>\
        <declaration>@</declaration><location id='a'><label kind='invariant'>@</label>\
        <label kind='exponentialrate'>@</label></location><init ref='a'/><transition>\
        <source ref='a'/><target ref='a'/><label kind='select'>@</label><label kind='guard'>@</label>\
        <label kind='synchronisation'>@</label><label kind='assignment'>@</label></transition>\
        </template><system>@ system P;</system></nta><!--";
    let xml = filled(pattern, bytes, |text| escape(text).replace("--", "&#45;-")) + " -->";
    use_up(uppaal_fmu::parse("fuzz.xml", &xml, &settings(bytes)));
}

/// The texts of a SpaceEx model, and after a zero byte its `.cfg` file.
pub fn spaceex_texts(bytes: &[u8]) {
    let parameters = "<param name='x'/><param name='y'/><param name='z'/>\
        <param name='k' dynamics='const'/><param name='go' type='label'/>";
    let maps = ["x", "y", "z", "go"].map(|key| format!("<map key='{key}'>{key}</map>")).concat();
    let location =
        |id| format!("<location id='{id}'><invariant>@</invariant><flow>@</flow></location>");
    let jump = |from, to| {
        format!(
            "<transition source='{from}' target='{to}'><label>go</label><guard>@</guard>\
             <assignment>@</assignment></transition>"
        )
    };
    let pattern = format!(
        "<sspaceex><component id='c'>{parameters}{}{}{}</component>\
         <component id='d'>{parameters}{}{}</component><component id='top'>{parameters}\
         <bind component='c' as='p'>{maps}<map key='k'>k</map></bind>\
         <bind component='d' as='q'>{maps}<map key='k'>@</map></bind></component></sspaceex><!--",
        location('a'),
        location('b'),
        jump('a', 'b'),
        location('a'),
        jump('a', 'a'),
    );
    let mut parts = bytes.splitn(2, |&byte| byte == 0);
    let xml = filled(&pattern, parts.next().unwrap_or_default(), |text| {
        escape(text).replace("--", "&#45;-")
    });
    let cfg = parts.next().map(String::from_utf8_lossy);
    use_up(spaceex_fmu::parse("fuzz.xml", &(xml + " -->"), cfg.as_deref(), &settings(bytes)));
}

/// A settings file, beside a model with one of each kind of port.
pub fn settings_file(bytes: &[u8]) {
    let model = "const int N = 2; const double k = 1.5; int v[N]; double u; struct { bool on; } s; chan c;\n\
                 process P\nconst int w[2] = {1, 2};\nat a\na -> a | sync c? | do v[1] = w[0]";
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path = folder.path().join("m.xml");
    std::fs::write(&path, sketch::uppaal_xml(model)).expect("room for the model");
    std::fs::write(path.with_extension("fmu.json"), bytes).expect("room for the settings");
    use_up(
        fmu_packager::settings_for(&path)
            .and_then(|it| fmu_packager::load_with(&path, &it.reject_steps(true))),
    );
}

/// A statistical query, about a single model and about a system. It is read, and not run.
pub fn query_text(bytes: &[u8]) {
    static SYSTEMS: LazyLock<[System; 2]> = LazyLock::new(|| {
        let model =
            sketch::read(&uppaal_sketch(&[1; 9]), &Settings::new()).expect("a valid sketch");
        [&["a"][..], &["a", "b"]].map(|names| {
            let mut system = System::new();
            names.iter().for_each(|name| system.add_model(name, &model).expect("a new name"));
            system
        })
    });
    _ = SYSTEMS[bytes.len() % 2].prepare(&String::from_utf8_lossy(bytes), &Options::new());
}

/// A query about all runs, or a pattern of signals.
pub fn claim_text(bytes: &[u8]) {
    static MODEL: LazyLock<Model> = LazyLock::new(|| {
        let sketch = "int[0,2] n; bool on; clock y;\nprocess P\nclock x;\nat a | inv x <= 1\n\
                      a -> a | select i : int[0,2] | guard x == 1 | do x = 0, n = i, on = !on";
        sketch::read(sketch, &Settings::new()).expect("a valid sketch")
    });
    let (text, mut system) = (String::from_utf8_lossy(bytes), System::new());
    _ = Verifier::new().max_states(200).check(&MODEL, &text);
    system.add_model("m", &MODEL).expect("a new name");
    for search in [Search::new().query(&*text), Search::new().prefix(&*text).forbid(&*text)] {
        _ = system.explore(2.0, &search, &Options::new().step(1.0).threads(1), |_| {});
    }
}

/// By its first letter: an FMU's description, a system's structure, a shard, or signals. No
/// archive has a binary, so none is ever loaded.
pub fn system_file(bytes: &[u8]) {
    let Some((kind, bytes)) = bytes.split_first() else { return };
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    let pack = |name: &str| {
        let mut archive = zip::ZipWriter::new(file.as_file());
        let stored = zip::write::SimpleFileOptions::default()
            .compression_method(zip::CompressionMethod::Stored);
        archive.start_file(name, stored).expect("room for it");
        archive.write_all(bytes).expect("room for it");
        archive.finish().expect("room for it");
    };
    let plain = || std::fs::write(&file, bytes).expect("room for it");
    let mut system = System::new();
    match kind {
        b'd' => {
            pack("modelDescription.xml");
            assert!(system.add_fmu("part", &file).is_err());
        }
        b's' => {
            pack("SystemStructure.ssd");
            _ = system.add_ssp(&file);
        }
        b'j' => {
            plain();
            _ = Shard::read(&file)
                .and_then(|shard| Shard::merge(vec![shard]))
                .map(|all| fmu_cosim::Answer::plot(&Vec::from_iter(all.into_iter().flatten())));
        }
        _ => {
            plain();
            let model = "double u; int n; bool b;\nprocess P\nat a\nat z\na -> z | guard u > 1 && n > 0 && b";
            system
                .add_model("m", &sketch::read(model, &Settings::new()).expect("a valid sketch"))
                .expect("a new name");
            let options = Options::new().step(1.0).locate_events(true);
            let run =
                system.add_signals("signals", &file).and_then(|()| system.simulate(3.0, &options));
            _ = run.map(|run| fmu_cosim::Trajectory::plot(&[("", &run)]));
        }
    }
}

/// Models of both languages, each with real states from a run.
static STATES: LazyLock<Vec<(Model, Vec<u8>)>> = LazyLock::new(|| {
    let mut states = Vec::new();
    for variety in 1..9_u16 {
        let numbers: Vec<_> =
            (0..900_u16).map(|n| n.wrapping_mul(n + 7 * variety) / variety).collect();
        let text =
            if variety % 2 == 0 { spaceex_sketch(&numbers) } else { uppaal_sketch(&numbers) };
        let model =
            sketch::read(&text, &Settings::new().reject_steps(true)).expect("a valid sketch");
        let mut run = Simulation::new(&model);
        for size in [0.3, 9.0, 0.0, 9.0, 0.0, 0.1] {
            states.push((model.clone(), run.save().to_bytes()));
            _ = run.step(size);
        }
    }
    states
});

/// Edits a real state and mends its checksum, which would otherwise refuse nearly all input. The
/// first byte picks the state, and each four after it are an edit: its place, its kind and a byte.
pub fn saved_state(bytes: &[u8]) {
    let Some((&choice, edits)) = bytes.split_first() else { return };
    let (model, state) = &STATES[usize::from(choice) % STATES.len()];
    let mut state = state[..state.len() - 4].to_vec();
    for &[low, high, kind, byte] in edits.as_chunks().0.iter().take(64) {
        let at = usize::from(u16::from_le_bytes([low, high])) % state.len();
        match kind % 8 {
            0 => state.insert(at, byte),
            1 => _ = state.remove(at),
            _ => state[at] = byte,
        }
    }
    state.extend(crc32fast::hash(&state).to_le_bytes());
    let mut run = Simulation::new(model);
    match run.snapshot_from_bytes(&state) {
        Ok(snapshot) => run.restore(&snapshot).expect("it has been accepted"),
        Err(error) => return assert!(edits.len() >= 4, "a real state is refused: {error}"),
    }
    step_a_little(&mut run);
}
