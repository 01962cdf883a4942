//! The server's figures that do not depend on timing. One test, so that nothing else allocates.

#![cfg(test)]
#![cfg(feature = "server")]

#[path = "../benches/server/heap.rs"]
mod heap;
#[expect(dead_code, reason = "the benchmark uses the rest")]
#[path = "../benches/server/load.rs"]
mod load;

#[test]
fn a_member_takes_at_most_4_kib_and_voice_allocates_nothing() {
    for (size, keyed) in [(10, false), (10, true), (100, false), (100, true)] {
        let seats = load::seats(size);
        let mut site = load::Site::on_one_worker(&seats, 300 / size, keyed);
        assert!(site.heap_per_member <= 4096, "{} B", site.heap_per_member);
        // A busy machine may shed a round, and the first to get through sizes the buffers.
        (0..5).for_each(|_| _ = load::round(&mut site.talkers, &seats));
        let mut copies = 0;
        let allocations = heap::allocations(|| {
            copies = (0..20)
                .map(|_| load::round(&mut site.talkers, &seats))
                .sum();
        });
        assert!(copies > 0);
        assert_eq!(allocations, 0, "groups of {size}, keyed: {keyed}");
    }
}
