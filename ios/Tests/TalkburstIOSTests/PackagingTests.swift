import Foundation
import TestSupport
import XCTest

final class PackagingTests: XCTestCase {
  func testThePrivacyManifestGivesAReasonForEachAPI() throws {
    let manifest = try read("ios/Packaging/PrivacyInfo.xcprivacy")
    XCTAssertEqual(manifest["NSPrivacyTracking"] as? Bool, false)
    let uses = try XCTUnwrap(manifest["NSPrivacyAccessedAPITypes"] as? [[String: Any]])
    let reasons = uses.map { $0["NSPrivacyAccessedAPITypeReasons"] as? [String] }
    XCTAssertEqual(reasons, [["35F9.1"], ["C617.1"]])
  }

  func testTheGuideNamesEveryKeyThatTheSampleNeeds() throws {
    let guide = try String(contentsOf: checkout.appending(path: "docs/ios.md"), encoding: .utf8)
    let files = try ["ios/Sample/Info.plist", "ios/Sample/Sample.entitlements"].map(read)
    XCTAssertEqual(files.map(\.count), [3, 3])
    for key in files.flatMap(\.keys) { XCTAssertTrue(guide.contains("`\(key)`"), key) }
  }

  private func read(_ path: String) throws -> [String: Any] {
    let data = try Data(contentsOf: checkout.appending(path: path))
    return try XCTUnwrap(
      PropertyListSerialization.propertyList(from: data, format: nil) as? [String: Any])
  }
}
