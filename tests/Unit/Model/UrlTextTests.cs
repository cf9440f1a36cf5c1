namespace PSTransfer.Tests.Model;

public class UrlTextTests
{
    [Theory]
    [InlineData("https://ann:pw@host/a@b", "https://host/a@b")]
    [InlineData("https://ann:p@w@host/", "https://host/")]
    [InlineData("https://ann:p/w@host/", "https://host/")]
    [InlineData("https://token@host", "https://host")]
    [InlineData("ann:pw@host:8443", "host:8443")]
    [InlineData("https://host:8443/@scope/x", "https://host:8443/@scope/x")]
    [InlineData("https://host/?page=2&access_token=abc#top", "https://host/?page=2&access_token=***#top")]
    [InlineData("https://host/\u001b[2J", @"https://host/\x1b[2J")]
    public void Shows_a_url_without_its_secrets(string url, string shown) => Assert.Equal(shown, UrlText.WithoutSecrets(url));
}
