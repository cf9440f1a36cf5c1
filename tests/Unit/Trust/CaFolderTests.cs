using PSTransfer.Engine.Trust;

namespace PSTransfer.Tests.Trust;

public sealed class CaFolderTests : Scene
{
    private readonly string _folder;

    public CaFolderTests()
    {
        _folder = Directory.CreateDirectory(PathOf("cas")).FullName;
        Root.Save(Path.Join(_folder, "root.pem"));
    }

    private static DateTime Later => DateTime.UtcNow.AddMinutes(1);

    // Each reading of the files gives a new object.
    [Fact]
    public void Files_are_read_again_until_they_have_settled()
    {
        var written = File.GetLastWriteTimeUtc(Path.Join(_folder, "root.pem"));
        Assert.NotSame(CaFolder.Read(_folder, written), CaFolder.Read(_folder, written));
        Assert.Equal(!OperatingSystem.IsWindows(), ReferenceEquals(CaFolder.Read(_folder, Later), CaFolder.Read(_folder, Later)));
    }

    [Fact]
    public void Every_change_to_a_settled_folder_is_noticed()
    {
        var (added, outside) = (Path.Join(_folder, "added.pem"), PathOf("outside.pem"));
        void Change(Action change)
        {
            var before = CaFolder.Read(_folder, Later).Key;
            change();
            Assert.NotEqual(before, CaFolder.Read(_folder, Later).Key);
        }

        Change(() => File.WriteAllText(added, $"one\n{Ca.Pem}"));
        Change(() => RewriteUnderOldTime(added, $"two\n{Ca.Pem}"));
        Change(() => File.Delete(added));
        if (!OperatingSystem.IsWindows())
        {
            File.CreateSymbolicLink(added, outside);
            Change(() => File.WriteAllText(outside, $"one\n{Ca.Pem}"));
            Change(() => RewriteUnderOldTime(outside, $"two\n{Ca.Pem}"));
        }

        Directory.Delete(_folder, recursive: true);
        Assert.Equal(TransferErrorCode.BadCaFile, Assert.Throws<TransferException>(() => CaFolder.Read(_folder, Later)).Code);
    }

    // The file is said to have settled, so the file system's clock must have moved on.
    private static void RewriteUnderOldTime(string path, string text)
    {
        var (written, changed) = (File.GetLastWriteTimeUtc(path), Engine.Files.FileKinds.LastChangeOf(path));
        do
        {
            File.WriteAllText(path, text);
        }
        while (Engine.Files.FileKinds.LastChangeOf(path) == changed);
        File.SetLastWriteTimeUtc(path, written);
    }
}
