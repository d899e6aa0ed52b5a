//! The algebra and its errors, with their types spelled out.

use polymul::{Algebra, Backend, Error, Multiplier};

fn cpu() -> Multiplier {
    Multiplier::builder().backend(Backend::Cpu).build().unwrap()
}

#[test]
fn every_call() -> Result<(), Error> {
    fn is_shareable<T: Clone + std::fmt::Debug + Send + Sync + Unpin + 'static>(_: &T) {}
    let (algebra, wide): (Algebra<u32>, Algebra<u64>) =
        (cpu().algebra(7_u32)?, cpu().algebra(7_u64)?);
    is_shareable(&algebra);

    let products: [Vec<u32>; 2] =
        [algebra.product(&[[1, 1], [1, 2]])?, algebra.product(&[vec![1, 1], vec![3]])?];
    assert_eq!(products, [vec![1, 3, 2], vec![3, 3]]);
    let roots: Vec<u64> = wide.from_roots(&[1, 2])?;
    assert_eq!(roots, [2, 4, 1]);
    assert_eq!(algebra.evaluate(&[1, 1, 1], &[1, 2])?, [3, 0]);
    assert_eq!(algebra.evaluate_powers(&[0, 1], 3_u32, 2_u32, 3_usize)?, [3, 6, 5]);
    assert_eq!(algebra.interpolate(&[0, 1, 2], &[1, 2, 3])?, [1, 1, 0]);
    let divided: (Vec<u32>, Vec<u32>) = algebra.div_rem(&[6, 0, 1], &[1, 1])?;
    assert_eq!(divided, (vec![6, 1], vec![]));
    let common: (Vec<u32>, Vec<u32>, Vec<u32>) = algebra.xgcd(&[6, 0, 1], &[2, 2])?;
    assert_eq!(common, (vec![1, 1], vec![], vec![4]));
    assert_eq!(algebra.inverse(&[1, 6], 3_usize)?, [1, 1, 1]);
    assert_eq!(algebra.log(&[1, 1], 3_usize)?, [0, 1, 3]);
    assert_eq!(algebra.exp(&[0, 1], 3_usize)?, [1, 1, 4]);
    Ok(())
}

#[test]
fn every_error() -> Result<(), Error> {
    let algebra = cpu().algebra(7_u32)?;
    assert!(matches!(cpu().algebra(8_u32), Err(Error::NotAField { modulus: 8_u64, .. })));
    assert_eq!(algebra.div_rem(&[1], &[]), Err(Error::DivisionByZero));
    assert!(matches!(
        algebra.interpolate(&[1, 8], &[0, 0]),
        Err(Error::RepeatedPoint { point: 1_u64, first: 0_usize, second: 1_usize, .. })
    ));
    assert!(matches!(
        algebra.interpolate(&[1], &[]),
        Err(Error::UnpairedValues { points: 1_usize, values: 0_usize, .. })
    ));
    assert!(matches!(
        algebra.log(&[2], 1),
        Err(Error::ConstantTerm { operation: "log", found: 2_u64, needed: "1", .. })
    ));
    assert!(matches!(
        algebra.exp(&[0], 8),
        Err(Error::TooManyTerms { terms: 8_usize, prime: 7_u64, .. })
    ));
    Ok(())
}

#[test]
fn a_computation() -> Result<(), Error> {
    use polymul::{Computation, Polynomial, Residue};
    fn chain<T: Residue>(
        on: &Computation<T>,
        f: &[T],
        three: T,
    ) -> Result<[Polynomial<T>; 3], Error> {
        let f: Polynomial<T> = on.load(f)?;
        assert_eq!((f.len(), f.is_empty()), (2_usize, false));
        let square = on.sub(on.add(on.multiply(f, f)?, f)?, f)?;
        let series = on.inverse(on.exp(on.log(square, 3_usize)?, 3_usize)?, 3_usize)?;
        let slope = on.scale(on.reverse(on.derivative(square)?)?, three)?;
        Ok([
            on.slice(series, 1..3_usize)?,
            on.pointwise(slope, f)?,
            on.evaluate_powers(f, three, three, 2_usize)?,
        ])
    }
    let algebra = cpu().algebra(7_u32)?;
    let results: [Vec<u32>; 3] = algebra.compute(|on| chain(on, &[1, 2], 3))?;
    assert_eq!(results, [[3, 5], [3, 3], [0, 5]]);
    assert_eq!(algebra.multiply(&[1, 2], &[3, 4])?, [3, 3, 1]);

    assert!(matches!(
        algebra.compute(|on| Ok([on.slice(on.load(&[1])?, 0..2)?])),
        Err(Error::SliceOutOfRange { start: 0_usize, end: 2_usize, len: 1_usize, .. })
    ));
    assert!(matches!(
        algebra.compute(|on| Ok([on.pointwise(on.load(&[1])?, on.load(&[])?)?])),
        Err(Error::UnequalLengths { first: 1_usize, second: 0_usize, .. })
    ));
    let nested = algebra.compute(|outer| {
        let f = outer.load(&[1])?;
        algebra.compute(|_| Ok([f])).map(|_| [f])
    });
    assert_eq!(nested, Err(Error::ForeignPolynomial));
    Ok(())
}

#[test]
fn sums_of_products() -> Result<(), Error> {
    use polymul::{Ring, Shape};
    let shape: Shape = Shape::negacyclic(2).matrices(1_usize, 2_usize, 1_usize);
    let plan = cpu().plan(Ring::modulo(17_u32), shape)?;
    assert_eq!(plan.multiply(&[1, 2, 3, 4], &plan.prepare(&[0, 1, 1, 0])?)?, [1, 5]);
    assert!(matches!(
        cpu().plan(Ring::modulo(17_u32), Shape::cyclic(2).matrices(usize::MAX, 2, 3)),
        Err(Error::MatricesTooLarge {
            count: 1_usize,
            rows: usize::MAX,
            inner: 2_usize,
            columns: 3_usize,
            len: 2_usize,
            limit: _,
            ..
        })
    ));
    Ok(())
}

#[test]
fn powers_composition_roots_and_recurrences() -> Result<(), Error> {
    let algebra = cpu().algebra(7_u32)?;
    let results: [Vec<u32>; 6] = [
        algebra.pow(&[1, 1], 3_u64, 3_usize)?,
        algebra.compose(&[1, 1, 1], &[1, 1], 3_usize)?,
        algebra.revert(&[0, 1, 6], 3_usize)?,
        algebra.taylor_shift(&[0, 0, 1], 2_u32)?,
        algebra.pow_mod(&[0, 1], &[4_u64], &[6, 6, 0, 1])?,
        algebra.series_terms(&[0, 1], &[1, 6, 6], 4_u64, 3_usize)?,
    ];
    assert_eq!(results, [[1, 3, 3], [3, 3, 1], [0, 1, 1], [4, 4, 1], [0, 1, 1], [3, 5, 1]]);
    let recorded = algebra.compute(|on| {
        Ok([
            on.pow(on.load(&[1, 1])?, 3_u64, 3_usize)?,
            on.compose(on.load(&[1, 1, 1])?, on.load(&[1, 1])?, 3_usize)?,
            on.revert(on.load(&[0, 1, 6])?, 3_usize)?,
            on.taylor_shift(on.load(&[0, 0, 1])?, 2_u32)?,
            on.pow_mod(on.load(&[0, 1])?, &[4_u64], on.load(&[6, 6, 0, 1])?)?,
            on.series_terms(on.load(&[0, 1])?, on.load(&[1, 6, 6])?, 4_u64, 3_usize)?,
        ])
    });
    assert_eq!(recorded?, results);

    assert_eq!(algebra.sqrt(&[4, 4, 1], 2_usize)?, [2, 1]);
    assert_eq!(algebra.roots(&[4, 4, 1])?, vec![(5_u32, 2_usize)]);
    assert_eq!(algebra.resultant(&[6, 0, 1], &[5, 1])?, 3_u32);
    assert_eq!(algebra.minimal_polynomial(&[1, 2, 4])?, [5, 1]);
    assert!(
        matches!(algebra.sqrt(&[3], 1), Err(Error::NoSquareRoot { reason, .. }) if !reason.is_empty())
    );
    assert_eq!(algebra.revert(&[0], 2), Err(Error::ZeroLinearTerm));
    assert_eq!(algebra.roots(&[]), Err(Error::ZeroPolynomial));
    Ok(())
}

#[test]
fn wide_residues_and_transforms_of_any_length() -> Result<(), Error> {
    use polymul::{Report, Ring, Shape, Transform};
    let prime: [u64; 2] = [13, 1];
    let plan = cpu().plan(Ring::modulo(prime), Shape::linear(1, 1))?;
    assert_eq!(plan.multiply(&[[0, 1]], &[[0, 1]])?, [[169_u64, 0]]);

    let algebra: Algebra<[u64; 2]> = cpu().algebra(prime)?;
    let transform: Transform<[u64; 2]> =
        algebra.transform(2_usize)?.with_root([12, 1])?.coset([2, 0])?;
    let transform = transform.columns(1_usize).batch(1_usize).bit_reversed();
    let mut data = [[5, 0], [1, 0]];
    let _: Report = transform.forward(&mut data)?;
    assert_eq!(data, [[7, 0], [3, 0]]);
    let _: Report = pollster::block_on(transform.inverse_async(&mut data))?;
    let _: Report = pollster::block_on(transform.forward_async(&mut data))?;
    let _: Report = transform.inverse(&mut data)?;
    assert_eq!(data, [[5, 0], [1, 0]]);
    assert_eq!(transform.extend(1_u32, &[[4, 0]])?, [[4, 0]; 2]);
    assert_eq!(pollster::block_on(transform.extend_async(1_u32, &[[4, 0]]))?, [[4, 0]; 2]);
    let _: Transform = cpu().algebra(7_u32)?.transform(3)?;

    let names = |error: Error| match error {
        Error::NotAField { modulus: u64::MAX, decimal, .. }
        | Error::NoRoot { prime: u32::MAX, decimal, .. }
        | Error::RepeatedPoint { point: u64::MAX, decimal, .. }
        | Error::ConstantTerm { found: u64::MAX, decimal, .. } => decimal.to_string(),
        Error::WrongRootOrder { root: u32::MAX, decimal, .. } => decimal[0].to_string(),
        other => panic!("{other}"),
    };
    assert_eq!(names(algebra.transform(5).unwrap_err()), "18446744073709551629");
    let errors = [
        cpu().algebra([0, 1]).unwrap_err(),
        algebra.interpolate(&[[0, 1]; 2], &[[0; 2]; 2]).unwrap_err(),
        algebra.exp(&[[0, 1]], 1).unwrap_err(),
        transform.with_root([0, 1]).unwrap_err(),
    ];
    assert_eq!(errors.map(names), ["18446744073709551616"; 4]);
    Ok(())
}
