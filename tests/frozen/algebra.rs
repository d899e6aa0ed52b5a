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
