//! Signed numbers as binary DRAT spells them: twice the magnitude plus the sign, seven bits a
//! byte from the lowest, with the top bit set on all bytes but the last.

#[inline]
pub(crate) fn push(bytes: &mut Vec<u8>, number: i32) {
    let mut code = number.unsigned_abs() << 1 | u32::from(number < 0);
    while code > 0x7f {
        bytes.push(code as u8 | 0x80);
        code >>= 7;
    }
    bytes.push(code as u8);
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    CutOff,
    /// Above 63 bits, or a negative zero.
    NoNumber,
}

#[inline]
pub(crate) fn read(bytes: &mut impl Iterator<Item = u8>) -> Result<i64, Fault> {
    let mut code = 0_u64;
    for shift in (0..64).step_by(7) {
        let byte = bytes.next().ok_or(Fault::CutOff)?;
        if shift == 63 && byte > 1 {
            break;
        }
        code |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            let magnitude = (code >> 1) as i64;
            return if code == 1 {
                Err(Fault::NoNumber)
            } else {
                Ok(if code & 1 == 1 { -magnitude } else { magnitude })
            };
        }
    }
    Err(Fault::NoNumber)
}
