//! A small formant synthesiser, so that the demo has voices without shipping a recording.

use std::f32::consts::{PI, TAU};

use super::RATE;
use super::resample::to_pcm;

const HZ: f32 = RATE as f32;

/// What the mouth aims at during one sound.
#[derive(Clone, Copy)]
struct Phone {
    formants: [f32; 3],
    voice: f32,
    breath: f32,
    ms: u32,
}

impl Phone {
    /// One letter a sound: `a` father, `e` bed, `i` see, `o` law, `u` too, `@` about, `R` her.
    fn of(letter: char) -> Self {
        let (formants, voice, breath, ms) = match letter {
            'a' => ([730, 1090, 2440], 1.0, 0.0, 140),
            'e' => ([530, 1840, 2480], 1.0, 0.0, 110),
            'i' => ([290, 2250, 2950], 0.9, 0.0, 110),
            'o' => ([550, 860, 2410], 1.0, 0.0, 130),
            'u' => ([320, 870, 2240], 0.9, 0.0, 100),
            '@' => ([520, 1400, 2450], 0.9, 0.0, 70),
            'R' => ([470, 1320, 1650], 0.9, 0.0, 170),
            'l' => ([340, 1050, 2850], 0.6, 0.0, 70),
            'r' => ([330, 1060, 1400], 0.6, 0.0, 70),
            'w' => ([290, 610, 2150], 0.6, 0.0, 70),
            'y' => ([260, 2100, 3000], 0.6, 0.0, 60),
            'm' => ([250, 1000, 2200], 0.4, 0.0, 80),
            'n' => ([250, 1600, 2600], 0.4, 0.0, 70),
            'd' => ([200, 1700, 2600], 0.1, 0.02, 60),
            'v' => ([220, 1100, 2100], 0.25, 0.1, 60),
            'f' => ([340, 1100, 2100], 0.0, 0.15, 100),
            'h' => ([500, 1600, 2500], 0.0, 0.25, 70),
            _ => ([500, 1500, 2500], 0.0, 0.0, 140),
        };
        Self {
            formants: formants.map(|hz: u16| hz.into()),
            voice,
            breath,
            ms,
        }
    }

    /// Moves a little towards `aim`: a mouth takes some 20 ms to get anywhere.
    fn approach(&mut self, aim: Self) {
        let ease = |now: &mut f32, aim: f32, seconds: f32| *now += (aim - *now) / (seconds * HZ);
        for (now, aim) in self.formants.iter_mut().zip(aim.formants) {
            ease(now, aim, 0.022);
        }
        ease(&mut self.voice, aim.voice, 0.012);
        ease(&mut self.breath, aim.breath, 0.012);
    }
}

/// One resonance of the vocal tract.
#[derive(Default)]
struct Formant([f32; 2]);

impl Formant {
    fn filter(&mut self, input: f32, centre: f32, bandwidth: f32) -> f32 {
        let radius = (-PI * bandwidth / HZ).exp();
        let (b, c) = (2.0 * radius * (TAU * centre / HZ).cos(), -radius * radius);
        let output = (1.0 - b - c) * input + b * self.0[0] + c * self.0[1];
        self.0 = [output, self.0[0]];
        output
    }
}

/// Says `sounds`, spelt as [`Phone::of`] has it with a space for a pause, in a voice near `pitch_hz`.
pub(crate) fn say(sounds: &str, pitch_hz: f32) -> Vec<i16> {
    let hold = |aim: Phone| std::iter::repeat_n(aim, (aim.ms * RATE / 1000) as usize);
    let aims: Vec<Phone> = sounds
        .chars()
        .chain([' '])
        .map(Phone::of)
        .flat_map(hold)
        .collect();
    let mut mouth = Phone::of(' ');
    let mut tract: [Formant; 4] = Default::default();
    let (mut phase, mut noise) = (0.0_f32, 1_u32);
    let mut sound = Vec::with_capacity(aims.len());
    for (n, &aim) in aims.iter().enumerate() {
        mouth.approach(aim);
        // The pitch falls over a statement, and wavers.
        let tune =
            1.12 - 0.28 * n as f32 / aims.len() as f32 + 0.04 * (TAU * 2.3 * n as f32 / HZ).sin();
        phase = (phase + pitch_hz * tune / HZ).fract();
        // The vocal folds are open for 60 % of a period, and shut sharply.
        let open = phase / 0.6;
        let pulse = if open < 1.0 {
            open * (2.0 - 3.0 * open)
        } else {
            0.0
        };
        noise = noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let hiss = noise as f32 / u32::MAX as f32 - 0.5;
        let [first, second, third] = mouth.formants;
        let resonances = [
            (first, 80.0),
            (second, 100.0),
            (third, 150.0),
            (3500.0, 250.0),
        ];
        let source = mouth.voice * pulse + mouth.breath * hiss;
        let through = |input, (formant, (centre, width)): (&mut Formant, _)| {
            formant.filter(input, centre, width)
        };
        sound.push(tract.iter_mut().zip(resonances).fold(source, through));
    }
    let peak = sound.iter().fold(f32::EPSILON, |peak, x| peak.max(x.abs()));
    sound.iter().map(|x| to_pcm(0.6 * x / peak)).collect()
}
