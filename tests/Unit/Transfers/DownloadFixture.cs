using PSTransfer.TestServers;

namespace PSTransfer.Tests.Transfers;

/// <summary>A faulty server, and a folder in which the download's target already holds an old file.</summary>
public abstract class DownloadFixture : IDisposable
{
    protected const int Size = 1_000_000;

    private static readonly byte[] Old = "old"u8.ToArray();

    protected DownloadFixture() => File.WriteAllBytes(Target, Old);

    protected DirectoryInfo Folder { get; } = Directory.CreateTempSubdirectory();

    protected FaultyFileServer Server { get; } = new(TestData.Bytes(Size));

    protected string Target => Path.Combine(Folder.FullName, "file");

    public void Dispose()
    {
        Server.Dispose();
        Folder.Delete(recursive: true);
        GC.SuppressFinalize(this);
    }

    protected TransferRequest Saving(FaultyFileServer? server = null) =>
        Run.Request((server ?? Server).Url) with { Output = new() { Path = Target } };

    protected void AssertOnly(byte[] content) => Assert.Equal(content, File.ReadAllBytes(Assert.Single(Folder.GetFiles()).FullName));

    protected void AssertUntouched() => AssertOnly(Old);
}
