import Foundation

extension UInt32 {
  /// The core checks each setting's own range. This rejects only what cannot be passed to it.
  init(_ value: Int, for setting: String) throws(TalkburstError) {
    guard let exact = UInt32(exactly: value) else {
      throw .invalid(setting, "\(value)", expected: "a number from 0 to \(UInt32.max)")
    }
    self = exact
  }

  init(milliseconds duration: Duration, for setting: String) throws(TalkburstError) {
    guard duration >= .zero, duration <= .milliseconds(UInt32.max) else {
      throw .invalid(setting, "\(duration)", expected: "a duration from zero to 49 days")
    }
    self = UInt32((duration / .milliseconds(1)).rounded())
  }
}

// The core takes little-endian samples, which is the byte order of every supported processor.
extension Data {
  init(samples: [Int16]) {
    self = samples.withUnsafeBytes { Data($0) }
  }

  var samples: [Int16] {
    var samples = [Int16](repeating: 0, count: count / 2)
    _ = samples.withUnsafeMutableBytes { copyBytes(to: $0) }
    return samples
  }
}
