//! Wide numbers, arrays, windows, columns, tunings and the asynchronous builder, with their types spelled out.

use polymul::{
    Backend, Complex, Error, Field, Float, Integer, MAX_BITS, Multiplier, Number, Plan, Reason,
    Ring, Shape, Transform, Tuning, wgpu,
};

use crate::has_adapter;

fn cpu() -> Multiplier {
    Multiplier::builder().backend(Backend::Cpu).build().unwrap()
}

fn product<T: Number, Out: Number>(
    ring: Ring<T, Out>,
    a: &[T],
    b: &[T],
) -> Result<Vec<Out>, Error> {
    let plan: Plan<T, Out> = cpu().plan(ring, Shape::linear(a.len(), b.len()))?;
    plan.multiply(a, b)
}

#[test]
fn narrow_results_and_limbs() -> Result<(), Error> {
    let narrow: Vec<i64> = product(Ring::<i32>::integers_as::<i64>(), &[-2], &[3])?;
    let limbs: Vec<u64> = cpu().multiply_limbs(&[5, 1], &[3])?;
    assert_eq!((narrow, limbs), (vec![-6], vec![15, 3, 0]));
    Ok(())
}

#[test]
fn integers() -> Result<(), Error> {
    let x = Integer::from_limbs(true, vec![0, 1]);
    let parts: (&[u64], bool, u64) = (x.limbs(), x.is_negative(), x.bits());
    assert_eq!(parts, (&[0, 1][..], true, 65));
    assert_eq!(x.to_string().parse::<Integer>()?, x);
    assert_eq!("1.5".parse::<Integer>(), Err(Error::NotAnInteger));
    let ones: [Integer; 6] =
        [1_i32.into(), 1_u32.into(), 1_i64.into(), 1_u64.into(), 1_i128.into(), 1_u128.into()];
    assert_eq!(std::collections::HashSet::from(ones).len(), 1);

    let operand = [x, Integer::default()];
    assert_eq!(
        product(Ring::big_integers(), &operand, &[2.into()])?,
        [(-1_i128 << 65).into(), 0.into()]
    );
    assert_eq!(product(Ring::big_modulo(7.into()), &operand, &[2.into()])?, [3.into(), 0.into()]);
    assert_eq!(
        product(Ring::big_modulo((-7).into()), &operand, &operand),
        Err(Error::NegativeModulus)
    );
    Ok(())
}

#[test]
fn floats() -> Result<(), Error> {
    fn square<T: Float>(x: T) -> Result<T, Error> {
        Ok(product(Ring::floats(), &[x], &[x])?[0])
    }
    assert_eq!((square(1.5_f32)?, square(1.5_f64)?), (2.25, 2.25));
    assert_eq!(square(Complex::new(0.0_f32, 2.0))?, Complex::new(-4.0, 0.0));
    assert_eq!(square(Complex::new(1.0_f64, 1.0))?, Complex::new(0.0, 2.0));
    Ok(())
}

#[test]
fn the_limit_on_bits() {
    let mut a = vec![Integer::default(); 1 << 17];
    a[0] = Integer::from_limbs(false, vec![1; 1 << 14]);
    let Err(Error::TooLarge { len, bits, limit, .. }) =
        product(Ring::big_integers(), &a, &[1.into()])
    else {
        panic!("it is past the limit")
    };
    let _: (usize, u64, u64) = (len, bits, limit);
    assert!(limit == MAX_BITS && len as u64 * bits > limit);
}

#[test]
fn arrays_and_windows() -> Result<(), Error> {
    let multiply = |shape: Shape, b: &[u32]| {
        cpu().plan(Ring::modulo(100_u32), shape)?.multiply(&[1, 2, 3, 4], b)
    };
    assert_eq!(multiply(Shape::linear(4, 2).window(1..4), &[1, 10])?, [12, 23, 34]);
    assert_eq!(multiply(Shape::array(&[2, 1, 2], &[1]), &[2])?, [2, 4, 6, 8]);
    assert_eq!(
        multiply(Shape::array(&[2, 2], &[1, 2]).array_window(&[1..2, 0..2]), &[1, 10])?,
        [3, 34]
    );
    Ok(())
}

#[test]
fn columns_and_extensions() -> Result<(), Error> {
    let transform =
        cpu().transform(Field::new(17, 4)?.with_root(4)?).columns(2).coset(3)?.bit_reversed();
    let extended: Vec<u32> = transform.extend(1, &[5, 1, 5, 16])?;
    assert_eq!(extended, [5, 3, 5, 14, 5, 12, 5, 5]);

    type Record = fn(
        &Transform,
        &mut wgpu::CommandEncoder,
        u32,
        &wgpu::Buffer,
        &wgpu::Buffer,
    ) -> Result<(), Error>;
    let _: Record = Transform::record_extend;
    Ok(())
}

#[test]
fn tunings() -> Result<(), Error> {
    for (tuning, name) in
        [(Tuning::Amd, "amd"), (Tuning::Int64, "int64"), (Tuning::Software, "software")]
    {
        assert!(Tuning::ALL.contains(&tuning));
        assert_eq!((name.parse::<Tuning>()?, tuning.to_string()), (tuning, name.to_owned()));
    }
    if has_adapter() {
        let gpu = Multiplier::builder()
            .backend(Backend::Gpu)
            .tuning(Tuning::Amd)
            .single_use(true)
            .build()?;
        assert_eq!(gpu.tuning()?, Tuning::Amd);
    }
    Ok(())
}

#[test]
fn the_asynchronous_builder() -> Result<(), Error> {
    fn run<T>(future: impl Future<Output = T> + Send) -> T {
        pollster::block_on(future)
    }
    let backend = if has_adapter() { Backend::Gpu } else { Backend::Cpu };
    let multiplier: Multiplier = run(Multiplier::builder().backend(backend).build_async())?;
    assert_eq!(multiplier.multiply_mod(&[1, 2], &[3, 4], 7)?, [3, 3, 1]);
    assert_eq!(polymul::last_report().map(|report| report.backend()), Some(backend));

    let _ = [Error::Forked, Error::WouldBlock];
    let _ = [Reason::Timing, Reason::DeviceOutOfMemory, Reason::Forked, Reason::WouldBlock];
    Ok(())
}

#[test]
fn floats_that_overflow_to_infinity() -> Result<(), Error> {
    let ring: Ring<f32> = Ring::floats().overflowing_to_infinity();
    assert_eq!(product(ring, &[1.0, 1e30], &[-1e30])?, [-1e30, f32::NEG_INFINITY]);
    Ok(())
}
