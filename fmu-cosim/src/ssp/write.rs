//! Packing a system for other hosts.

use std::collections::BTreeSet;
use std::io::{self, Seek, Write};

use automata_core::Model;
use fmi_import::{Causality, Kind};
use quick_xml::escape::escape;
use zip::write::SimpleFileOptions;
use zip::{DateTime, ZipWriter};

use crate::component::{Origin, Setting};
use crate::error::Result;
use crate::plan::Plan;
use crate::system::{Pin, Scale};
use crate::{CosimError, Options, System};

const NAMESPACES: &str = r#"xmlns:ssd="http://ssp-standard.org/SSP1/SystemStructureDescription" xmlns:ssc="http://ssp-standard.org/SSP1/SystemStructureCommon" xmlns:ssv="http://ssp-standard.org/SSP1/SystemStructureParameterValues" xmlns:osp="http://opensimulationplatform.com/SSP/OSPAnnotations""#;

impl System {
    /// Writes the system as an SSP 1.0 archive, with its connections, start values and seeds, and
    /// the step for libcosim. `export` gives the bytes of a model's FMU.
    pub fn write_ssp<E: From<CosimError>>(
        &self,
        archive: impl Write + Seek,
        stop: f64,
        options: &Options,
        mut export: impl FnMut(&str, &Model) -> Result<Vec<u8>, E>,
    ) -> Result<(), E> {
        let plan = Plan::new(self, options, stop, &[])?;
        let structure = structure(&plan)?;
        let mut archive = ZipWriter::new(archive);
        let mut add = |name: &str, bytes: &[u8]| {
            let options = SimpleFileOptions::default()
                .last_modified_time(DateTime::default())
                .unix_permissions(0o644);
            archive
                .start_file(name, options)
                .map_err(io::Error::from)
                .and_then(|()| archive.write_all(bytes))
                .map_err(CosimError::from)
        };
        add("SystemStructure.ssd", structure.as_bytes())?;
        for (index, part) in self.parts.iter().enumerate() {
            let bytes = match &part.origin {
                Origin::Model(model) => export(&part.name, model)?,
                Origin::Fmu(fmu) => std::fs::read(&fmu.path)
                    .map_err(|cause| CosimError::file(&fmu.path, cause, "check the path"))?,
                Origin::Table(_) => continue,
            };
            add(&file_of(self, index), &bytes)?;
        }
        Ok(archive.finish().map(drop).map_err(|cause| CosimError::Write(cause.into()))?)
    }
}

/// Plain enough for every host's reading of URIs.
fn file_of(system: &System, part: usize) -> String {
    let name = system.parts[part].name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    format!("resources/{}_{name:.60}.fmu", part + 1)
}

fn type_name(kind: &Kind) -> &'static str {
    match kind {
        Kind::Continuous | Kind::Real => "Real",
        Kind::Boolean => "Boolean",
        Kind::Text => "String",
        _ => "Integer",
    }
}

fn structure(plan: &Plan) -> Result<String> {
    let system = plan.system;
    let cannot = |what: String| {
        Err(CosimError::setup(
            format!("an SSP file cannot hold {what}"),
            "do that in a model of its own",
        ))
    };
    if system.parts.iter().any(|part| part.is_table()) {
        return cannot("signals from a CSV file".into());
    }
    let mut connections = String::new();
    for link in &plan.links {
        let (&[from], to) = (&link.wire.from[..], link.wire.to) else {
            return cannot(format!("the several senders of `{}`", system.name_of(link.wire.to)));
        };
        if type_name(&system.variable(from).kind) != type_name(&system.variable(to).kind) {
            let [from, to] = [from, to].map(|pin| system.name_of(pin));
            return cannot(format!("the change of type from `{from}` to `{to}`"));
        }
        let [start, end] = [from, to]
            .map(|pin| [&system.parts[pin.part].name, &system.variable(pin).name].map(escape));
        let rule = match link.wire.scale {
            Scale::NONE => String::new(),
            Scale { factor, offset } => {
                format!(r#"<ssc:LinearTransformation factor="{factor:?}" offset="{offset:?}"/>"#)
            }
        };
        connections += &format!(
            "      <ssd:Connection startElement=\"{}\" startConnector=\"{}\" endElement=\"{}\" endConnector=\"{}\">{rule}</ssd:Connection>\n",
            start[0], start[1], end[0], end[1]
        );
    }
    let components: String = (0..system.parts.len()).map(|part| component(plan, part)).collect();
    let (elements, connections) =
        (list(4, "ssd:Elements", &components), list(4, "ssd:Connections", &connections));
    let (tool, stop, step) =
        (concat!("fmu-packager ", env!("CARGO_PKG_VERSION")), plan.stop, plan.step);
    Ok(format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<ssd:SystemStructureDescription {NAMESPACES} version="1.0" name="system" generationTool="{tool}">
  <ssd:System name="system">
{elements}{connections}  </ssd:System>
  <ssd:DefaultExperiment startTime="0" stopTime="{stop:?}">
    <ssd:Annotations>
      <ssc:Annotation type="com.opensimulationplatform">
        <osp:Algorithm><osp:FixedStepAlgorithm baseStepSize="{step:?}"/></osp:Algorithm>
      </ssc:Annotation>
    </ssd:Annotations>
  </ssd:DefaultExperiment>
</ssd:SystemStructureDescription>
"#
    ))
}

/// The schema allows no empty list.
fn list(indent: usize, name: &str, items: &str) -> String {
    if items.is_empty() {
        String::new()
    } else {
        format!("{0:indent$}<{name}>\n{items}{0:indent$}</{name}>\n", "")
    }
}

fn component(plan: &Plan, index: usize) -> String {
    let (system, part) = (plan.system, &plan.system.parts[index]);
    let mut settings = part.settings.clone();
    if let Some(own @ [seed, rejects]) = part.own_parameters() {
        settings.retain(|(variable, _)| !own.contains(variable));
        settings.push((
            seed,
            Setting::Number(plan.seed_of(index, plan.options.seed_of_simulation()).into()),
        ));
        settings.push((rejects, Setting::Number(0.0)));
    }
    let set: BTreeSet<_> = settings.iter().map(|&(variable, _)| variable).collect();
    let connector = |variable: usize| {
        let it = system.variable(Pin { part: index, variable });
        let kind = match it.causality {
            Causality::Input => "input",
            Causality::Output => "output",
            Causality::Parameter if set.contains(&variable) => "parameter",
            _ => return None,
        };
        Some(format!(
            "          <ssd:Connector name=\"{}\" kind=\"{kind}\"><ssc:{}/></ssd:Connector>\n",
            escape(&it.name),
            type_name(&it.kind)
        ))
    };
    let parameter = |(variable, setting): &(usize, Setting)| {
        let it = &part.variables[*variable];
        let value = match (setting, &it.kind) {
            (Setting::Text(text), _) => escape(text).replace(char::is_control, " "),
            (Setting::Number(value), Kind::Boolean) => (*value != 0.0).to_string(),
            (Setting::Number(value), kind) if kind.is_real() => format!("{value:?}"),
            (Setting::Number(value), _) => value.to_string(),
        };
        format!(
            "            <ssv:Parameter name=\"{}\"><ssv:{} value=\"{value}\"/></ssv:Parameter>\n",
            escape(&it.name),
            type_name(&it.kind)
        )
    };
    let parameters: String = settings.iter().map(parameter).collect();
    let binding = match parameters.is_empty() {
        true => String::new(),
        false => format!(
            "          <ssd:ParameterBinding><ssd:ParameterValues><ssv:ParameterSet version=\"1.0\" name=\"start\"><ssv:Parameters>\n\
             {parameters}          </ssv:Parameters></ssv:ParameterSet></ssd:ParameterValues></ssd:ParameterBinding>\n"
        ),
    };
    format!(
        "      <ssd:Component name=\"{}\" source=\"{}\" type=\"application/x-fmu-sharedlibrary\">\n{}{}      </ssd:Component>\n",
        escape(&part.name),
        file_of(system, index),
        list(
            8,
            "ssd:Connectors",
            &(0..part.variables.len()).filter_map(connector).collect::<String>()
        ),
        list(8, "ssd:ParameterBindings", &binding),
    )
}
