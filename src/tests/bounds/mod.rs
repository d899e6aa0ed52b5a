//! The proof that lets the shaders run with wgpu's bounds checks and loop bounding off.
//!
//! It interprets the WGSL that a step really compiles, with the step's uniforms and the sizes of its
//! bindings. One run covers every workgroup of a prime, every invocation and all data.

mod interpreter;
mod value;
mod word;

use std::collections::{HashMap, HashSet};

use super::programs::{ROOMY, checked, kernels, programs};
use super::shaders::compile;
use super::sweep::sample;
use crate::arith::basis::Basis;
use crate::arith::words::{Format, Output, Target};
use crate::gpu::program::steps::Step;
use crate::gpu::program::{Compiler, Program, Role};
use crate::recipe::{Machine, Problem};
use crate::types::{Tuning, Wrap};
use interpreter::{Launch, Shader};

fn prove(shader: &Shader, program: &Program, step: &Step) -> Result<(), String> {
    let words = |role: Option<Role>| role.map_or(0, |role| program.words[role]);
    // Each row of workgroups has its own constants, so each has its own run.
    (0..step.planes()).try_for_each(|row| {
        shader.prove(&Launch {
            uniform: bytemuck::cast_slice(step.uniform.bytes()),
            words: [
                step.table.words(),
                words(step.inputs[0]),
                words(step.inputs[1]),
                words(Some(step.data)),
            ],
            // A step's dispatches share these out, as `programs` tests.
            groups: [0..step.groups(&program.geometry) as u32, row..row + 1, 0..step.quarters],
        })
    })
}

#[test]
fn every_index_is_in_range_and_every_loop_ends() {
    let programs = programs();
    let mut shaders = HashMap::new();
    // Tunings differ only in arithmetic and in the type of the tile, so they take turns.
    let tunings = [Tuning::Amd, Tuning::Software].into_iter().cycle();
    for (program, tuning) in sample(5, 0, programs.iter().zip(tunings)) {
        for step in &program.steps {
            let variant = step.variant(program.geometry.tile, tuning);
            let shader = shaders.entry(variant).or_insert_with(|| {
                let (module, info) = compile(&variant.source(), variant);
                Shader::new(module, info)
            });
            if let Err(why) = prove(shader, program, step) {
                panic!("{why}\n{:?}\n{:?}\n{step:?}", program.geometry, program.words);
            }
        }
    }
    let steps = programs.iter().flat_map(|program| &program.steps);
    let reached: HashSet<_> = steps.map(|step| step.kernel).collect();
    let missed: Vec<_> = kernels().into_iter().filter(|kernel| !reached.contains(kernel)).collect();
    assert!(missed.is_empty(), "no program uses {missed:?}");
}

#[test]
fn the_proof_fails_for_a_short_buffer_a_lost_guard_or_an_endless_loop() {
    let wrap = Some(Wrap { len: 5000, negate: true });
    let problem = Problem { wrap, ..Problem::linear(20_000, 5000) };
    let (basis, output) = (Basis::single(998_244_353), Output::of(Target::residues(998_244_353)));
    let compiler =
        Compiler { geometry: ROOMY, encoding: checked(&problem, basis, Format::U32, output) };
    let program = compiler.cheapest(problem, basis).unwrap().program;
    let prove_all = |program: &Program, (old, new): (&str, &str)| {
        program.steps.iter().try_for_each(|step| {
            let variant = step.variant(ROOMY.tile, Tuning::Amd);
            let (module, info) = compile(&variant.source().replace(old, new), variant);
            prove(&Shader::new(module, info), program, step)
        })
    };
    let unchanged = ("fn ", "fn ");
    assert_eq!(prove_all(&program, unchanged), Ok(()));

    for role in [Role::A, Role::B, Role::Folded, Role::Pairs, Role::Work, Role::Out] {
        let mut short = program.clone();
        short.words[role] -= 1;
        assert!(prove_all(&short, unchanged).is_err(), "{role:?}");
    }
    for change in [
        ("asked.w < end", "asked.z < end"),
        ("select(vec4u(0u), asked, present)", "at"),
        ("array<u32, TILE_SLOTS>", "array<u32, 4095>"),
        ("table[plane", "table[1000u + plane"),
        ("term++", "term += 0u"),
    ] {
        assert!(prove_all(&program, change).is_err(), "{change:?}");
    }
}
