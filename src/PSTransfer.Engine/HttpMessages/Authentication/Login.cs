using System.Security.Cryptography;
using System.Text;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.HttpMessages.Authentication;

internal sealed record Login(string User, string Password)
{
    /// <summary>Stands for the login in a pool key, without holding the password.</summary>
    public string Key => Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes($"{User.Length}:{User}{Password}")));

    public static Login? In(TransferUrl url) => url.UserInfo is null or "" ? null : new(url.User!, url.Password ?? "");

    public override string ToString() => User;
}
