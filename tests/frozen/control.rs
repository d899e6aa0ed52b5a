//! Stopping a call, proving a device, the `floats` tuning and the set-up in the background.

use polymul::{Backend, Cancel, Error, Field, Multiplier, Reason, Ring, Shape, Tuning};

use crate::has_adapter;

#[test]
fn cancelling() -> Result<(), Error> {
    fn is_shareable<T: Clone + Default + std::fmt::Debug + Send + Sync + 'static>(_: &T) {}
    let (cancel, long) = (Cancel::new(), vec![1; 1 << 18]);
    let cpu = Multiplier::builder().backend(Backend::Cpu).build()?;
    is_shareable(&cancel);
    assert_eq!(cancel.watch(|| cpu.multiply_mod(&[2], &[3], 7))?, [6]);
    let () = cancel.clone().cancel();
    assert_eq!(cancel.watch(|| cpu.multiply_mod(&long, &long, 7)), Err(Error::Cancelled));
    let () = cancel.wait_for_compilers();
    Ok(())
}

#[test]
fn proving_a_device() -> Result<(), Error> {
    assert_eq!(
        ("floats".parse::<Tuning>()?, Tuning::Floats.to_string()),
        (Tuning::Floats, "floats".to_owned())
    );
    assert!(Tuning::ALL.contains(&Tuning::Floats));
    let _ = Reason::SettingUp;

    let (backend, expected) =
        if has_adapter() { (Backend::Gpu, Ok(())) } else { (Backend::Cpu, Err(Error::CpuBackend)) };
    let multiplier = Multiplier::builder().backend(backend).build()?;
    let transform = multiplier.transform(Field::new(998_244_353, 64)?);
    assert_eq!(
        multiplier.plan(Ring::modulo(998_244_353_u32), Shape::cyclic(64))?.prove_device(),
        expected
    );
    assert_eq!(transform.prove_device(), expected);
    assert_eq!(transform.prove_device_for_extend(1_u32), expected);
    Ok(())
}

#[test]
fn preparing_to_exit() {
    // To call it would stop the other tests' set-ups.
    let _: fn() = polymul::prepare_to_exit;
}

#[test]
fn choosing_a_tile() -> Result<(), Error> {
    let backend = if has_adapter() { Backend::Gpu } else { Backend::Cpu };
    let multiplier = Multiplier::builder().backend(backend).tile_bytes(4096_usize).build()?;
    assert_eq!(multiplier.multiply_mod(&[1, 2], &[3, 4], 7)?, [3, 3, 1]);
    assert_eq!(multiplier.tile_bytes().ok(), has_adapter().then_some(4096_usize));
    Ok(())
}
