//! The check of a product: a(t)·b(t) = c(t), modulo each prime that it was computed with.
//!
//! It reads the CRT digits, before the last reduction, so a modulus such as 2 or 2^16, which has few
//! points to test at, is checked as strongly as any other.

use std::ops::Range;
use std::sync::Arc;

use super::Verifier;
use super::extension::{BLOCK, Element, Extension, ZERO};
use crate::arith::basis::Basis;
use crate::arith::basis::MAX_PRIMES;
use crate::arith::crt::Digits;
use crate::arith::modular;
use crate::arith::simd::{Loops, MAX_LANES, Write};
use crate::arith::words::Input;
use crate::host::{Fork, Host, Residues, Scratch};
use crate::recipe::{Problem, Sharing};
use crate::types::{Error, Result, Wrap};

/// What the products of a problem must come to, modulo each prime.
pub struct ExpectedProduct<'a> {
    host: &'a Host,
    /// Each check with the value at its `t` of each product, as `degree` words.
    checks: Vec<(Check<'a>, Scratch<'a>)>,
}

/// The check modulo the prime of one digit.
struct Check<'a> {
    host: &'a Host,
    problem: Problem,
    operands: [Input<'a>; 2],
    digit: usize,
    weights: [u64; MAX_PRIMES],
    minus_offset: u32,
    loops: Box<dyn Loops>,
    field: Arc<Extension>,
}

impl Verifier {
    /// The half of the check that needs only the operands.
    pub fn expect_product<'a>(
        &self,
        host: &'a Host,
        problem: Problem,
        basis: Basis,
        operands: [Input<'a>; 2],
    ) -> Result<ExpectedProduct<'a>> {
        let mut checks = Vec::new();
        for (digit, &p) in basis.primes().iter().enumerate() {
            let degree = Extension::degree_for(p, problem.linear_len().max(problem.out_len()));
            let field = self.fields.get_or_make(
                |field| (field.prime, field.degree()) == (p, degree),
                || Ok::<_, Error>((Arc::new(Extension::random(p, degree)), 4 * degree * BLOCK)),
            )?;
            let (weights, minus_offset) = basis.weights_mod(p.into());
            let (minus_offset, loops) = (minus_offset as u32, host.isa.loops(p));
            let check =
                Check { host, problem, operands, digit, weights, minus_offset, loops, field };
            checks.push((check, host.pool.take(problem.count * degree)?));
        }
        host.threads.run(problem.total_out_len(), |fork| {
            fork.try_each(checks.iter_mut(), |(check, values)| check.expect(fork, values))
        })?;
        Ok(ExpectedProduct { host, checks })
    }
}

impl ExpectedProduct<'_> {
    /// Passes if `digits` are those of every product.
    pub fn check(&self, digits: Digits<'_>) -> Result<()> {
        self.host.threads.run(digits.stride, |fork| {
            fork.try_each(self.checks.iter(), |(check, values)| check.compare(fork, digits, values))
        })
    }
}

impl Check<'_> {
    /// Fills `values` with c(t) for each product c.
    fn expect(&self, fork: Fork, values: &mut [u32]) -> Result<()> {
        let (problem, field, degree) = (&self.problem, &self.field, self.field.degree());
        let wrap = problem.wrap.filter(|wrap| problem.linear_len() > wrap.len);
        // A wrapped product is a·b - q·(x^n ∓ 1), for some q.
        let minus_modulus = wrap.map_or(ZERO, |wrap| {
            let mut constant = ZERO;
            constant[0] = if wrap.negate { field.prime - 1 } else { 1 };
            field.add(field.power_of_t(wrap.len).map(|x| modular::neg(x, field.prime)), constant)
        });
        let shared_b = match problem.sharing {
            Sharing::Separate => None,
            _ => Some(self.operand_at_t(fork, 1, 0)?),
        };

        let lanes = self.loops.lanes();
        fork.each_part(values, degree, lanes, |first, values| {
            for (start, values) in (first..).step_by(lanes).zip(values.chunks_mut(lanes * degree)) {
                let group = start..start + values.len() / degree;
                let quotients = match wrap {
                    Some(wrap) => self.quotients(wrap, group.clone())?,
                    None => [ZERO; MAX_LANES],
                };
                for ((item, q), value) in group.zip(quotients).zip(values.chunks_mut(degree)) {
                    let b = shared_b.map_or_else(|| self.operand_at_t(fork, 1, item), Ok)?;
                    let linear = field.mul(self.operand_at_t(fork, 0, item)?, b);
                    let wrapped = field.add(linear, field.mul(q, minus_modulus));
                    value.copy_from_slice(&wrapped[..degree]);
                }
            }
            Ok(())
        })
    }

    fn compare(&self, fork: Fork, digits: Digits<'_>, values: &[u32]) -> Result<()> {
        let (degree, share) = (self.field.degree(), fork.share(self.problem.count, 1));
        fork.try_each((0..).step_by(share).zip(values.chunks(share * degree)), |(first, values)| {
            for (item, expected) in (first..).zip(values.chunks(degree)) {
                if self.result_at_t(fork, digits, item)?[..degree] != *expected {
                    return Err(Error::Mismatch);
                }
            }
            Ok(())
        })
    }

    fn operand(&self, side: usize, item: usize) -> Residues<'_> {
        let input = match side {
            0 => self.operands[0].item(item, self.problem.a_len),
            _ => self.operands[1].slice(self.problem.b_range(item..item + 1)),
        };
        Residues::of(input, self.problem.wrap)
    }

    fn operand_at_t(&self, fork: Fork, side: usize, item: usize) -> Result<Element> {
        let (operand, loops) = (self.operand(side, item), &*self.loops);
        self.at_t(fork, self.problem.folded_lens()[side], |start, buffer| {
            Ok(self.field.evaluate_block(loops, operand.words(loops, start, buffer)))
        })
    }

    /// Also rejects a digit that is out of range. Later digits weigh nothing modulo this prime.
    fn result_at_t(&self, fork: Fork, digits: Digits<'_>, item: usize) -> Result<Element> {
        let (len, loops) = (self.problem.out_len(), &*self.loops);
        self.at_t(fork, len, |start, buffer| {
            let (start, len) = (item * len + start, buffer.len());
            let row = |digit| Input::from(digits.row(digit, start, len));
            let value = if self.digit == 0 && self.minus_offset == 0 {
                self.field.evaluate_block(loops, row(0).words)
            } else {
                buffer.fill(self.minus_offset);
                for digit in 0..=self.digit {
                    loops.scale(buffer, row(digit), self.weights[digit] as u32, Write::Add);
                }
                self.field.evaluate_block(loops, buffer)
            };
            let in_range = self.host.isa.extent(row(self.digit)).1 < i128::from(self.field.prime);
            if in_range { Ok(value) } else { Err(Error::Mismatch) }
        })
    }

    /// The value at `t` of `len` coefficients. `block_at_t` gives that of the block at a position,
    /// and gets a buffer as long as the block.
    fn at_t(
        &self,
        fork: Fork,
        len: usize,
        block_at_t: impl Fn(usize, &mut [u32]) -> Result<Element> + Sync,
    ) -> Result<Element> {
        let part_at_t = |part: Range<usize>| {
            let mut buffer = self.host.pool.take(BLOCK)?;
            let blocks = part
                .clone()
                .step_by(BLOCK)
                .map(|start| block_at_t(start, &mut buffer[..BLOCK.min(part.end - start)]));
            self.field.join_blocks(blocks)
        };
        let fork = fork.over(len);
        if fork.is_never() {
            return part_at_t(0..len);
        }
        let share = fork.share(len, BLOCK);
        let mut values = vec![ZERO; len.div_ceil(share)];
        fork.try_each(values.iter_mut().zip((0..).step_by(share)), |(value, start)| {
            *value = self
                .field
                .mul(part_at_t(start..len.min(start + share))?, self.field.power_of_t(start));
            Ok::<_, Error>(())
        })?;
        Ok(values.into_iter().fold(ZERO, |sum, value| self.field.add(sum, value)))
    }

    /// q(t) for each of `items`, where q is the part of the linear product that wraps around.
    ///
    /// q(t) = Σ a[i]·s[i], where s[0] = 0 and s[i + 1] = t·s[i] + b[n - 1 - i]. That recurrence is
    /// serial, so each lane takes an item of its own, or else a part of one.
    fn quotients(&self, wrap: Wrap, items: Range<usize>) -> Result<[Element; MAX_LANES]> {
        /// Past this length the rows of a lane for each item would take too much memory.
        const LONGEST_WHOLE: usize = 1 << 16;
        let (field, lanes) = (&self.field, self.loops.lanes());
        let parts = if wrap.len > LONGEST_WHOLE || items.len() == 1 { lanes } else { 1 };
        let part_len = wrap.len.div_ceil(parts).next_multiple_of(MAX_LANES);
        let part_step = if parts > 1 { field.power_of_t(part_len) } else { ZERO };
        let mut rows = self.host.pool.take(2 * lanes * part_len)?;
        let (a, b) = rows.split_at_mut(lanes * part_len);
        let mut quotients = [ZERO; MAX_LANES];
        let at_once = lanes / parts;
        for (first, quotients) in items.clone().step_by(at_once).zip(quotients.chunks_mut(at_once))
        {
            for (lane, (a, b)) in
                a.chunks_mut(parts * part_len).zip(b.chunks_mut(parts * part_len)).enumerate()
            {
                let item = (first + lane).min(items.end - 1);
                self.operand(0, item).read(&*self.loops, 0, a);
                self.operand(1, item).read(&*self.loops, 0, b);
                b[..wrap.len].reverse();
            }
            let sums = self.loops.wrapped_sums(a, b, &field.feedback);
            for ((quotient, sums), a) in
                quotients.iter_mut().zip(sums.chunks(parts)).zip(a.chunks(parts * part_len))
            {
                // Each later part started from 0, and not from the state that earlier parts left.
                let mut state = sums[0].state;
                *quotient = sums[0].sum;
                for (part, a) in sums.iter().zip(a.chunks(part_len)).skip(1) {
                    let a_at_t = field.join_blocks(
                        a.chunks(BLOCK).map(|block| Ok(field.evaluate_block(&*self.loops, block))),
                    )?;
                    *quotient = field.add(*quotient, field.add(part.sum, field.mul(a_at_t, state)));
                    state = field.add(field.mul(state, part_step), part.state);
                }
            }
        }
        Ok(quotients)
    }
}
